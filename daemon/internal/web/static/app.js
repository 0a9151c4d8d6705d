import { showError, showJob } from "./answer.js";
import { $ } from "./dom.js";
import { examples } from "./examples.js";
import { act, refreshJobs } from "./jobs.js";
import { Problem, call, events, isFinal, jobPath } from "./rest.js";

const largestEditable = 1 << 20;
// A file that is too large to edit, or is not plain text, is sent as it is.
let chosenFile = null;
let following = new AbortController();

function setInput(text, file = null) {
  chosenFile = file;
  $("formula").value = text;
  $("formula").disabled = Boolean(file);
  $("chosen").hidden = !file;
  $("chosen-name").textContent = file ? `${file.name} (${file.size.toLocaleString()} bytes) will be sent as it is.` : "";
}

async function openFile(file) {
  $("example").value = "";
  const text = file.size <= largestEditable ? await file.text() : null;
  if (text === null || /[\0\uFFFD]/.test(text)) setInput("", file);
  else setInput(text);
}

async function submit(operation) {
  following.abort();
  const query = new URLSearchParams({ operation });
  for (const name of ["mode", "assume", "timeout"]) {
    if ($(name).value.trim()) query.set(name, $(name).value.trim());
  }
  try {
    const job = await (await call("POST", `v1/jobs?${query}`, { body: chosenFile ?? $("formula").value })).json();
    location.hash = job.id;
  } catch (error) {
    showError(error instanceof Problem ? error.message : `The daemon cannot be reached: ${error.message}`);
  }
}

// Shows the job that the address names until it ends, and across restarts of the daemon.
async function follow() {
  following.abort();
  const { signal } = (following = new AbortController());
  const id = location.hash.slice(1);
  refreshJobs();
  while (id && !signal.aborted) {
    try {
      for await (const job of events(id, signal)) {
        if (signal.aborted) return;
        showJob(job);
        if (isFinal(job)) return refreshJobs();
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof Problem) return showError(error.message);
      showError("The daemon cannot be reached. Trying again…");
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

$("example").append(...Object.keys(examples).map((name) => new Option(name)));
$("example").onchange = () => $("example").value && setInput(examples[$("example").value]());
$("formula").oninput = () => ($("example").value = "");
$("formula").onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("count").click();
};
$("open").onclick = () => $("file").click();
$("file").onchange = async () => {
  if ($("file").files.length) await openFile($("file").files[0]);
  $("file").value = "";
};
$("unchoose").onclick = () => setInput("");
$("cancel").onclick = () => act("POST", `${jobPath(location.hash.slice(1))}/cancel`);
$("ask").onsubmit = (event) => {
  event.preventDefault();
  submit(event.submitter.value);
};
$("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", $("token").value.trim());
  $("token").value = "";
  $("login").hidden = true;
  follow();
};

document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  openFile(event.dataTransfer.files[0]);
};

window.onhashchange = follow;
follow();
