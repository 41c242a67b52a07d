// Calls to the server. A refusal becomes an Error whose message is fit to show.

import { notify } from "./notices.js";

export async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(`/api/${path}`, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("vidinterp is not answering. Start it again.", { cause: error });
  }
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ error: "Something went wrong inside vidinterp." }));
  throw Object.assign(new Error(refusal.error), { status: response.status });
}

export async function get(path, signal) {
  return (await request(path, { signal })).json();
}

export async function post(path, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

/** Post, and tell the person if it is refused. Returns whether it was done. */
export async function act(path, body) {
  try {
    await post(path, body);
    return true;
  } catch (error) {
    notify(error.message, { isProblem: true });
    return false;
  }
}
