// The shell command that repeats a request.

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curl(route, body, needsKey) {
  const parts = [`curl -sS ${quoted(new URL(route, location.href).href)}`, needsKey && '-H "X-API-Key: $MUTRATE_API_KEY"', "-H 'Content-Type: application/json' --data-binary @-"];
  return `${parts.filter(Boolean).join(" \\\n  ")} <<'BODY'\n${JSON.stringify(body).replaceAll(',{"name":', ',\n{"name":')}\nBODY`;
}
