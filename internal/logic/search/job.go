package search

import (
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/component"
)

type span struct{ from, to int }

// heights are those of a job's stacks.
type heights struct {
	blocks, pending, literals, free, values, changes int
}

// A frame is a component that is being counted.
type frame struct {
	set span
	// decision opens the current branch. It is None if the component has only one branch: it
	// holds variables that are already assigned.
	decision problem.Lit
	// second says that the branch is the last. The first follows the model.
	second bool
	// opened says that the branch has been split, and its components wait to be counted.
	opened bool
	// told says that a proof has the decision, and traced how many of the solver's assignments it
	// implies within the current branch.
	told   bool
	traced int
	// level is the solver's before the decision.
	level int
	// base holds the stacks' heights at entry, and factors is where the branch's values start.
	base    heights
	factors int
	// pieces is the number of components that the branch had to count.
	pieces int
	// loan is set if the second branch has been handed to another thread.
	loan *loan
	// began is the job's clock at entry, and offered the time spent when contraction last refused.
	began, offered time.Duration
	// listable counts the shown variables of a component that could have been listed, and effort is its worker's at
	// entry. The former is zero if the job has been set aside since.
	listable int
	effort   int64
}

// A job is the search of one branch. It holds all its own state, so any thread can take it up.
type job struct {
	// loan receives the value.
	loan *loan
	// context holds the true literals above the first frame.
	context []problem.Lit
	// model satisfies the top frame's component, unless the job is the whole formula and unproven.
	model    []bool
	unproven bool
	clock    time.Duration

	frames []frame
	blocks component.Set
	// pending holds the components that are yet to be counted.
	pending  []span
	literals []problem.Lit
	free     []int32
	// Value i is words[bounds[i]:bounds[i+1]].
	words  []uint64
	bounds []int
	// changes lists the variables that have been flipped in the model.
	changes []int32
}

// newJob is for the branch of a component that a decision opens, which need not follow the model.
func newJob(l *loan, set component.Set, decision problem.Lit, model []bool) *job {
	j := &job{loan: l, model: model, blocks: slices.Clone(set), bounds: []int{0}}
	j.frames = []frame{{set: span{0, len(set)}, decision: decision, second: true, base: j.heights()}}
	return j
}

func (j *job) heights() heights {
	return heights{len(j.blocks), len(j.pending), len(j.literals), len(j.free), j.values(), len(j.changes)}
}

func (j *job) top() *frame { return &j.frames[len(j.frames)-1] }

func (j *job) set(s span) component.Set { return j.blocks[s.from:s.to] }

func (j *job) values() int { return len(j.bounds) - 1 }

func (j *job) value(i int) []uint64 { return j.words[j.bounds[i]:j.bounds[i+1]] }

// keepValues drops the values from the given one on, but leaves their words to be read.
func (j *job) keepValues(count int) []uint64 {
	j.words, j.bounds = j.words[:j.bounds[count]], j.bounds[:count+1]
	return j.words
}

// pushValue takes the words with a new value appended.
func (j *job) pushValue(words []uint64) {
	j.words, j.bounds = words, append(j.bounds, len(words))
}

// clearBranch forgets a frame's branch, except for its values.
func (j *job) clearBranch(f *frame) {
	flip(j.model, j.changes[f.base.changes:])
	j.blocks, j.pending, j.changes = j.blocks[:f.base.blocks], j.pending[:f.base.pending], j.changes[:f.base.changes]
	j.literals, j.free = j.literals[:f.base.literals], j.free[:f.base.free]
	f.opened = false
}

func flip(model []bool, variables []int32) {
	for _, v := range variables {
		model[v] = !model[v]
	}
}

// path appends the true literals of an opened frame, its decision first.
func (j *job) path(dst []problem.Lit, depth int) []problem.Lit {
	f, end := &j.frames[depth], len(j.literals)
	if depth+1 < len(j.frames) {
		end = j.frames[depth+1].base.literals
	}
	if f.decision != problem.None {
		dst = append(dst, f.decision)
	}
	return append(dst, j.literals[f.base.literals:end]...)
}

// lend makes a job of the second branch of a frame that is in its first.
func (j *job) lend(depth int) *job {
	f := &j.frames[depth]
	_, share := j.shares(depth)
	f.loan = &loan{within: j.loan, share: share}
	lent := newJob(f.loan, j.set(f.set), f.decision.Not(), slices.Clone(j.model))
	flip(lent.model, j.changes[f.base.changes:])
	lent.context = slices.Clone(j.context)
	for above := range depth {
		lent.context = j.path(lent.context, above)
	}
	return lent
}

// bytes estimates the memory of the stacks that can outgrow the formula.
func (j *job) bytes() int64 {
	const frameBytes = 176
	return int64(16*cap(j.blocks) + 8*cap(j.words) + 4*cap(j.changes) + frameBytes*cap(j.frames))
}
