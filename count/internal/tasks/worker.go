package tasks

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/branch"
	"github.com/tensorcount/tensorcount/exact"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/tensor"
)

// Version must change whenever the parts or the outcomes of a job would.
const Version = 3

const taskFormat = "%d-%d"

// A Record describes one pass of a contraction, or a search. As JSON it is [Batch.Job].
type Record struct {
	Version int
	Network *tensor.Network
	Plan    tensor.Plan
	// Marginals asks for the result of [engine.NewMarginalCircuit] instead of the value.
	Marginals bool
	// Memory is that of each machine that computes the parts.
	Memory int64
	// Bounds is nil for the float64 pass.
	Bounds *engine.Bounds
	// Branches, if set, stands in for the plan. The bounds then give no more than their tolerance.
	Branches *branch.Set `json:",omitempty"`
	// Search, if set, stands in for all the fields but the first.
	Search *Search `json:",omitempty"`
}

// A Search is one whose parts are cubes.
type Search struct {
	Formula *cnf.Formula
	Exact   bool
	// Order is nil for the default one.
	Order []int32
	Cubes [][]cnf.Literal
	// Domains asks for the search over many-valued variables. Either search gives a cube the same count.
	Domains bool `json:",omitempty"`
}

// Circuit is the same for both passes.
func (r Record) Circuit() (*engine.Circuit, error) {
	if r.Marginals {
		return engine.NewMarginalCircuit(r.Network, &r.Plan)
	}
	return engine.NewCircuit(r.Network, &r.Plan)
}

// A Worker is a count.Worker.
type Worker struct {
	// NewSearch checks a search, and makes its job.
	NewSearch func(ctx context.Context, s *Search, memory int64, threads int) (engine.Job, error)

	record    Record
	circuit   *engine.Circuit
	memory    int64
	threads   int
	workspace engine.Workspace
	job       engine.Job
}

// Open reads [Batch.Job].
func (w *Worker) Open(job []byte, memory int64, threads int) error {
	w.memory, w.threads = memory, threads
	r := &w.record
	err := json.Unmarshal(job, r)
	if r.Version != Version {
		return fmt.Errorf("the job has format version %d, and this worker reads version %d", r.Version, Version)
	}
	if err == nil && r.Search != nil {
		return nil
	}
	if err == nil && r.Network == nil {
		err = errors.New("it has no network")
	}
	if err == nil {
		err = r.Network.Validate()
	}
	if err == nil && r.Branches == nil {
		w.circuit, err = r.Circuit()
	}
	if err == nil && r.Branches == nil && r.Bounds != nil && len(r.Bounds.Nodes) != len(w.circuit.Nodes) {
		err = errors.New("its bounds do not fit its plan")
	}
	if err != nil {
		return fmt.Errorf("the job cannot be read: %w", err)
	}
	return nil
}

// Do returns the outcome of one of [Batch.Tasks].
func (w *Worker) Do(ctx context.Context, task []byte) ([]byte, error) {
	if w.job == nil {
		job, err := w.prepare(ctx)
		if err != nil {
			return nil, err
		}
		w.job = job
	}
	var parts engine.Range
	if _, err := fmt.Sscanf(string(task), taskFormat, &parts.From, &parts.To); err != nil || parts.From < 0 || parts.From >= parts.To || parts.To > w.job.Parts() {
		return nil, fmt.Errorf("%q is not a task of this job", task)
	}
	return w.job.Compute(ctx, parts, nil)
}

func (w *Worker) prepare(ctx context.Context) (job engine.Job, err error) {
	if w.record.Search != nil {
		return w.NewSearch(ctx, w.record.Search, w.memory, w.threads)
	}
	resources := engine.Resources{Threads: w.threads, Memory: w.record.Memory, Workspace: &w.workspace}
	switch {
	case w.record.Branches != nil:
		job, err = w.branches()
	case w.record.Bounds == nil:
		job, err = float.NewJob(ctx, w.circuit, resources)
	default:
		job, err = exact.NewJob(ctx, w.circuit, w.record.Bounds, resources)
	}
	if err == nil && job.Bytes() > w.memory {
		err = fmt.Errorf("a task needs %d bytes of memory, and this worker has %d", job.Bytes(), w.memory)
	}
	return job, err
}

func (w *Worker) branches() (engine.Job, error) {
	r := &w.record
	job, err := branch.NewJob(r.Network, r.Branches, r.Memory, w.threads)
	if err != nil {
		return nil, fmt.Errorf("the job cannot be read: %w", err)
	}
	if r.Bounds != nil {
		job.Exact, job.Tolerance = true, r.Bounds.Tolerance
	}
	return job, nil
}

// Close frees the worker's memory.
func (w *Worker) Close() {
	w.job = nil
	w.workspace.Close()
}
