import { showError } from "./answer.js";
import { $, element, formatSeconds, setText } from "./dom.js";
import { call, isFinal, jobPath } from "./rest.js";

const pageSize = 10;
// Where each page starts, from the first to the one that is shown.
const pages = [""];
let shown, latestRequest = 0;

export async function refreshJobs() {
  const request = ++latestRequest;
  let list;
  try {
    list = await (await call("GET", `v1/jobs?${new URLSearchParams({ limit: pageSize, after: pages.at(-1) })}`)).json();
  } catch (error) {
    setText("no-jobs", `The jobs cannot be listed: ${error.message}`);
    return;
  }
  if (request !== latestRequest) return;
  setText("no-jobs", list.jobs.length ? "" : "There are no jobs yet.");
  $("job-table").hidden = !list.jobs.length;
  $("newer").hidden = pages.length === 1;
  $("older").hidden = !list.next;
  $("older").onclick = () => turnPage(() => pages.push(list.next));
  // Rows that are rebuilt lose the keyboard's focus, so they are rebuilt only on a change.
  const content = JSON.stringify([location.hash, list.jobs.map((job) => [job.id, job.state])]);
  if (content !== shown) $("job-rows").replaceChildren(...list.jobs.map(row));
  shown = content;
}

function turnPage(turn) {
  turn();
  refreshJobs();
}

export async function act(method, path) {
  await call(method, path).catch((error) => showError(error.message));
  refreshJobs();
}

function row(job) {
  const [label, method, path] = isFinal(job) ? ["Delete", "DELETE", jobPath(job.id)] : ["Cancel", "POST", `${jobPath(job.id)}/cancel`];
  const took = job.started && job.finished ? formatSeconds((new Date(job.finished) - new Date(job.started)) / 1000) : "";
  return element("tr", { ariaCurrent: String(location.hash === `#${job.id}`) },
    element("td", {}, element("a", { href: `#${job.id}`, title: job.id }, `…${job.id.slice(-8)}`)),
    element("td", {}, job.operation),
    element("td", { className: job.state }, job.state),
    element("td", {}, new Date(job.created).toLocaleString()),
    element("td", {}, took),
    element("td", {}, element("button", { onclick: () => act(method, path) }, label)));
}

$("newer").onclick = () => turnPage(() => pages.pop());
setInterval(() => !document.hidden && $("login").hidden && refreshJobs(), 3000);
