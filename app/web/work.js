// Running requests, with one progress bar and one Cancel button for all of them.

import { Problem } from "./api.js";
import { $ } from "./dom.js";

const QUIET_MS = 350; // work that ends sooner shows no bar
const running = new Map();

function refresh() {
  const job = [...running.values()].find((each) => each.visible);
  $("#working").hidden = !job;
  if (!job) return;
  const counted = job.total > 1;
  $("#working-label").textContent = counted ? `${job.label}: ${job.done} of ${job.total}` : `${job.label}…`;
  if (counted) $("#working progress").value = job.done / job.total;
  else $("#working progress").removeAttribute("value");
}

export function cancelAll() {
  running.forEach((job) => job.controller.abort());
}

/**
 * Run `task(watch)`, where `watch` is for `post`. Newer work with the same label replaces it.
 * `onProblem` gets a refusal, and `onCancel` hears when the user stops it.
 */
export async function work(label, task, onProblem, onCancel) {
  running.get(label)?.controller.abort();
  const job = { label, controller: new AbortController() };
  const update = (changes) => Object.assign(job, changes) && refresh();
  const timer = setTimeout(update, QUIET_MS, { visible: true });
  running.set(label, job);
  try {
    await task({ signal: job.controller.signal, onProgress: (done, total) => update({ done, total }) });
  } catch (error) {
    if (job.controller.signal.aborted) {
      if (running.get(label) === job) onCancel?.();
    } else if (error instanceof Problem) onProblem(error);
    else throw error;
  } finally {
    clearTimeout(timer);
    if (running.get(label) === job) running.delete(label);
    refresh();
  }
}
