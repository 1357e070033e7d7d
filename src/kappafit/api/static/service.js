// Calls to the service.

const KEY = "kappafit-key";

export const hasKey = () => Boolean(sessionStorage.getItem(KEY));
export const useKey = (key) => sessionStorage.setItem(KEY, key);

/** Fetch with the API key. A refusal is thrown with its `status` and its fields' `problems`. */
export async function call(path, options = {}) {
  const key = sessionStorage.getItem(KEY);
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(path, { ...options, headers }).catch((error) => {
    if (error.name === "AbortError") throw error;
    throw new Error("The service does not answer. Check that it is running, then try again.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw Object.assign(new Error(problem.detail ?? `The service answered ${response.status}.`), {
    status: response.status,
    parts: problem.parts,
    problems: problem.errors?.length ? problem.errors : undefined,
  });
}

export const get = async (path, signal) => (await call(path, { signal })).json();

export async function send(method, path, content, signal) {
  const options =
    content instanceof FormData || content instanceof File
      ? { body: content }
      : { body: JSON.stringify(content), headers: { "Content-Type": "application/json" } };
  return (await call(path, { method, signal, ...options })).json();
}

/** Hand a file to the browser. A plain link could not carry the API key. */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await call(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}
