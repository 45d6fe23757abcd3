// Talks to the engine. Addresses are relative, and so carry the token.

import { toast } from "./page.js";

/** @typedef {(state: State, picture: Blob | null) => Promise<void>} Show */

/** @type {WebSocket | null} */
let socket = null;

/** @param {string} path @param {string} [method] @param {object} [message] */
export async function ask(path, method = "GET", message) {
  const reply = await fetch(`api/${path}`, { method, body: message ? JSON.stringify(message) : null });
  if (!reply.ok) throw new Error((await reply.json()).error);
  return reply;
}

/** @param {string} path @param {string} [method] @param {object} [message] */
export const json = async (path, method, message) => (await ask(path, method, message)).json();

/** An order has a connection of its own, so that it never waits behind a picture.
 * @param {string} what @param {object} [details] */
export const order = (what, details) => ask("order", "POST", { do: what, ...details }).catch(toast);

/** Driving is dropped rather than queued, since a late order is a wrong one.
 * @param {number} ahead @param {number} left */
export function drive(ahead, left) {
  if (socket?.readyState === WebSocket.OPEN && socket.bufferedAmount < 200) {
    socket.send(JSON.stringify({ do: "drive", ahead, left }));
  }
}

/** Shows each state with its picture, asking for the next only then, and connects again whenever the link drops.
 * @param {Show} show */
export function follow(show) {
  const link = (socket = new WebSocket(new URL("api/live", location.href.replace(/^http/, "ws"))));
  const next = () => link.readyState === WebSocket.OPEN && link.send('{"do":"picture"}');
  /** @type {State} */
  let state;
  link.onopen = next;
  link.onclose = () => setTimeout(() => follow(show), 1000);
  link.onmessage = ({ data }) => {
    if (data instanceof Blob) {
      show(state, data.size ? data : null).catch(toast).finally(next);
      return;
    }
    const message = JSON.parse(data);
    if (message.error) toast(message.error);
    else state = message;
  };
}
