// Running requests, with one progress bar and one Cancel button for all of them.

import { Problem } from "./api.js";
import { find } from "./dom.js";

const QUIET_MS = 350; // work that ends sooner shows no bar

/**
 * @typedef {object} Job
 * @property {string} label
 * @property {AbortController} controller
 * @property {boolean} visible
 * @property {number} done
 * @property {number} total
 */

/** @type {Map<string, Job>} */
const running = new Map();

function showProgress() {
  const job = [...running.values()].find(({ visible }) => visible);
  find("#working").hidden = !job;
  if (!job) {
    return;
  }
  const bar = find("#working progress");
  if (job.total > 1) {
    find("#working-label").textContent = `${job.label}: ${job.done} of ${job.total}`;
    bar.setAttribute("value", String(job.done / job.total));
  } else {
    find("#working-label").textContent = `${job.label}…`;
    bar.removeAttribute("value");
  }
}

/** @param {string} label */
export function cancel(label) {
  running.get(label)?.controller.abort();
}

export function cancelAll() {
  for (const job of running.values()) {
    job.controller.abort();
  }
}

/**
 * Run a task that calls the service. Newer work with the same label replaces it.
 * @param {string} label What the progress bar says, such as "Estimating".
 * @param {(watch: import("./api.js").Watch) => Promise<unknown>} task Gives `watch` to `post`.
 * @param {(problem: Problem) => void} onProblem
 */
export async function work(label, task, onProblem) {
  cancel(label);
  const job = { label, controller: new AbortController(), visible: false, done: 0, total: 0 };
  running.set(label, job);

  /** @param {Partial<Job>} changes */
  const report = (changes) => {
    Object.assign(job, changes);
    showProgress();
  };
  const timer = setTimeout(() => report({ visible: true }), QUIET_MS);
  const { signal } = job.controller;
  try {
    await task({ signal, onProgress: (done, total) => report({ done, total }) });
  } catch (error) {
    if (signal.aborted) {
      return;
    }
    if (!(error instanceof Problem)) {
      throw error;
    }
    onProblem(error);
  } finally {
    clearTimeout(timer);
    if (running.get(label) === job) {
      running.delete(label);
    }
    showProgress();
  }
}
