// The shell command that repeats a request.

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
const attached = (name, file) => `-F ${quoted(`${name}=@"${file.name.replace(/["\\]/g, "\\$&")}"`)}`;

export function curl(route, { text, file, totals, options }, more, needsKey) {
  const parts = [
    `curl -sS ${quoted(new URL(route, location.href).href)}`,
    needsKey && '-H "X-API-Key: $MUTRATE_API_KEY"',
    ...Object.entries({ ...options, ...more }).map(([name, value]) => `--form-string ${quoted(`${name}=${value}`)}`),
    totals && attached("totals", totals),
    file ? attached("file", file) : "-F file=@-",
  ];
  const command = parts.filter(Boolean).join(" \\\n  ");
  if (file) return command;
  let end = "COUNTS";
  while (text.includes(end)) end += "_";
  return `${command} <<'${end}'\n${text.replace(/\n$/, "")}\n${end}`;
}
