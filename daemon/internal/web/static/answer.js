import { $, element, formatSeconds, setText } from "./dom.js";
import { plot } from "./plot.js";
import { isFinal } from "./rest.js";

const phases = {
  queued: "Waiting", read: "Reading", simplify: "Simplifying", plan: "Planning", search: "Searching",
  float: "Contracting in float64", exact: "Contracting exactly", verify: "Checking",
};
const marginalsAtOnce = 200;

export function showError(message) {
  show({ error: message });
}

export function showJob(job) {
  if (!isFinal(job)) {
    const { phase, fraction, plan, estimate } = job.progress;
    show({ phase: phases[phase] ?? phase, fraction, plan, value: estimate?.approx, verdict: estimate && "estimate" });
  } else if (job.error) {
    show({ error: job.error.detail, verdict: job.state, plan: job.error.plan });
  } else {
    show({ ...describe(job.operation, job.result), warnings: job.result.warnings, seconds: job.result.seconds.total, copyable: true });
  }
}

function describe(operation, result) {
  switch (operation) {
    case "count":
      return { ...describeValue(result, result.verified), plan: result.plan, problem: describeProblem(result), cache: result.cache };
    case "marginals":
      return { ...describeValue(result.count, result.verified), marginals: result.marginals };
    default:
      return { value: JSON.stringify(result), verdict: "done" };
  }
}

const describeProblem = ({ type, satisfiable }) => (type === "network" ? type : `${type}, ${satisfiable ? "satisfiable" : "unsatisfiable"}`);

function describeValue({ exact, approx, error_bound }, verified) {
  const bound = error_bound === null ? "no error bound" : `relative error at most ${error_bound.toExponential(1)}`;
  if (verified) return { value: exact, approx, verdict: "verified", check: `the float64 count agrees (${bound})` };
  if (exact) return { value: exact, approx, verdict: "exact", check: "exact arithmetic" };
  return { value: approx, verdict: "float", check: `float64 only (${bound})` };
}

function describePlan(plan) {
  const parts = [];
  if (plan?.contracted) parts.push(`max rank ${plan.max_rank}, 2^${plan.log2_flops.toFixed(1)} multiply-adds`);
  if (plan?.slices > 1) parts.push(`${plan.slices.toLocaleString()} slices`);
  if (plan?.searched) parts.push(`search (components: ${plan.searched})`);
  return parts.join(", ");
}

// Sets every part of the answer card, so nothing is left from the last job.
function show(view) {
  $("empty").hidden = true;
  setText("error", view.error);
  setText("verdict", view.verdict);
  $("verdict").className = `badge ${view.verdict ?? ""}`;
  setText("value", view.value);
  $("value").classList.toggle("long", view.value?.length > 120);
  $("copy").hidden = !view.copyable;

  $("working").hidden = $("cancel").hidden = !view.phase;
  setText("phase", view.phase);
  if (view.fraction) $("progress").value = view.fraction;
  else $("progress").removeAttribute("value");

  const solvedEarly = view.plan && view.copyable && "none needed: simplifying gave the count";
  const facts = {
    About: view.approx, Check: view.check, Problem: view.problem, Plan: describePlan(view.plan) || solvedEarly,
    Cache: view.cache, Time: view.seconds && formatSeconds(view.seconds),
  };
  $("facts").replaceChildren(...Object.entries(facts).flatMap(([name, text]) => (text ? [element("dt", {}, name), element("dd", {}, text)] : [])));
  $("warnings").replaceChildren(...(view.warnings ?? []).map((warning) => element("li", {}, warning)));

  $("sizes").hidden = !view.plan?.log2_sizes;
  if (view.plan?.log2_sizes) plot($("plot"), view.plan.log2_sizes);
  $("marginals").hidden = !view.marginals;
  $("marginal-rows").replaceChildren();
  if (view.marginals) addMarginals(view.marginals, 0);
}

function addMarginals(marginals, from) {
  const to = from + marginalsAtOnce;
  for (const { variable, approx, exact = "" } of marginals.slice(from, to)) {
    const share = Number(approx);
    const plain = Number.isFinite(share) && (share !== 0 || approx.startsWith("0")); // within the range of a double
    $("marginal-rows").append(element("tr", {},
      element("td", {}, variable),
      element("td", { title: approx }, plain ? Number(share.toPrecision(6)) : approx),
      element("td", {}, element("progress", { value: plain ? share : 0, ariaHidden: "true" })),
      element("td", { className: "exact" }, exact)));
  }
  $("more-marginals").hidden = to >= marginals.length;
  $("more-marginals").onclick = () => addMarginals(marginals, to);
}

$("copy").onclick = async () => {
  try {
    await navigator.clipboard.writeText($("value").textContent);
  } catch { // a page that is neither on localhost nor on HTTPS has no clipboard API
    getSelection().selectAllChildren($("value"));
    if (!document.execCommand("copy")) return;
  }
  $("copy").textContent = "Copied";
  setTimeout(() => ($("copy").textContent = "Copy"), 1500);
};
