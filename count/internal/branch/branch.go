// Package branch cuts a long contraction by branching where a plan would slice.
//
// A slice keeps the tree, so each value of an index costs the same. A branch propagates the value through the
// zeros of the tensors, which fixes other indices too, and repairs the tree for what is left.
package branch

import (
	"context"
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/tensor"
)

// SplitSecondsPerStep times the steps of a tree is what a split must be expected to save. BenchmarkBranching and
// BenchmarkRandomClauses, in package count, set it and the constants below. Tests lower it.
var SplitSecondsPerStep = 40e-6

const (
	// A tree's repair takes repairShare of its expected work, within bounds that are in seconds for each step.
	repairShare, leastRepair, mostRepair = 0.002, 1.5e-6, 5e-4
	// A split is expected to save the share that the one before it did, within these bounds.
	leastSaving, mostSaving = 0.1, 0.9
	// A split tries two indices for each split's worth of work in the branch, within these bounds.
	fewestCandidates, mostCandidates = 8, 32
	// The first splits must bring the work down to clearGain, each keep it within smallLoss, and the
	// parts together bring it down to worthwhile.
	clearGain, smallLoss, worthwhile = 0.97, 1.05, 0.85
	// Work of trialCost splits has the first go on until there are about trialParts.
	trialCost, trialParts = 500, 6
	// The parts of a job are about wantedParts, or more if they would be longer than partSeconds. Their trees
	// have at most about recordedSteps.
	wantedParts, partSeconds, recordedSteps = 64, 4, 1 << 17
)

// A Branch is the part of a network's value in which some indices have given values.
type Branch struct {
	Path []reduce.Fix
	// Tree is that of what remains.
	Tree tensor.Tree
	// Seconds is the predicted time of a pass, and Saving the share of it that the last split saved.
	Seconds, Saving float64
	pins            int
}

// A Set is a partition of a network's value.
type Set struct {
	Branches []Branch
	// Passes is the predicted cost of a count, in float64 contractions.
	Passes float64
}

// Seconds is the predicted time of a pass over the branches as they are.
func (s *Set) Seconds() float64 { return seconds(s.Branches) }

func seconds(branches []Branch) (total float64) {
	for _, b := range branches {
		total += b.Seconds
	}
	return total
}

// Plan returns the first branches of a factored network, which a [Job] splits further. It returns nil unless they
// beat the plan that takes the given seconds for a pass.
func Plan(ctx context.Context, net *tensor.Network, tree tensor.Tree, planSeconds, passes float64, threads int) (*Set, error) {
	p := planner{mostRepair: mostRepair, passes: passes, threads: threads, steps: float64(len(net.Tensors))}
	work := planSeconds * passes
	if !p.worthSplitting(Branch{Seconds: planSeconds / 2}) {
		return nil, nil
	}
	if p.whole = reduce.NewRestriction(net); p.whole == nil {
		return nil, nil
	}
	// What one split saves is largely chance, so a long contraction is judged by several.
	first, err := p.split(ctx, p.root(tree, planSeconds))
	if err == nil && first != nil && seconds(first) > clearGain*planSeconds && trialCost*p.splitSeconds() < work {
		first, err = p.splitAll(ctx, first, work/trialParts)
	}
	if err != nil || first == nil || seconds(first) > clearGain*planSeconds {
		return nil, err
	}
	branches, err := p.splitAll(ctx, first, max(min(work/wantedParts, partSeconds), work*p.steps/recordedSteps))
	if err != nil || len(branches) == 0 || seconds(branches) > worthwhile*planSeconds {
		return nil, err
	}
	return &Set{Branches: branches, Passes: passes}, nil
}

type planner struct {
	whole         *reduce.Restriction
	passes, steps float64
	threads       int
	// mostRepair is as the constant.
	mostRepair float64
}

func (p planner) root(tree tensor.Tree, seconds float64) Branch {
	all := make([]int32, len(p.whole.Tensors))
	for i := range all {
		all[i] = int32(i)
	}
	return Branch{Tree: remainsOf(p.whole).prune(tree, all), Seconds: seconds}
}

func (p planner) splitSeconds() float64 { return SplitSecondsPerStep * p.steps }

func (b Branch) nextSaving() float64 { return min(max(b.Saving, leastSaving), mostSaving) }

// leafWork is that below which a branch is not split.
func (p planner) leafWork(b Branch) float64 { return p.splitSeconds() / b.nextSaving() }

func (p planner) worthSplitting(b Branch) bool { return b.Seconds*p.passes > p.leafWork(b) }

// splitAll splits the branches of more than the given work, for as long as that pays.
func (p planner) splitAll(ctx context.Context, open []Branch, work float64) (done []Branch, err error) {
	for len(open) > 0 && err == nil {
		children := make([][]Branch, len(open))
		err = parallel.Each(ctx, p.threads, len(open), func(_, i int) (err error) {
			if open[i].Seconds*p.passes > work && p.worthSplitting(open[i]) {
				children[i], err = p.split(ctx, open[i])
			}
			return err
		})
		for i := range open {
			if children[i] == nil {
				done = append(done, open[i])
			}
		}
		open = slices.Concat(children...)
	}
	return done, err
}

// expectedLeaves supposes that all further splits halve a branch and save as the last one did.
func (p planner) expectedLeaves(b Branch) float64 {
	return math.Pow(b.Seconds*p.passes/p.leafWork(b), 1/math.Log2(2/(1-b.nextSaving())))
}

func (p planner) expectedWork(b Branch) float64 { return p.leafWork(b) * p.expectedLeaves(b) }

// split returns nil if no branch pays. Branches whose value is plainly zero are left out.
func (p planner) split(ctx context.Context, b Branch) ([]Branch, error) {
	r := p.whole.With(b.Path...)
	at := fork{b, r, remainsOf(r)}
	index, found := at.choose(ctx, int(min(max(2*b.Seconds*p.passes/p.splitSeconds(), fewestCandidates), mostCandidates)))
	if !found {
		return nil, ctx.Err()
	}
	effort := min(max(repairShare*p.expectedWork(b)/float64(r.Sizes[index]), leastRepair*p.steps), p.mostRepair*p.steps)
	children := at.children(ctx, index, clock.Duration(effort))
	ratio := seconds(children) / b.Seconds
	if ratio > smallLoss {
		return nil, ctx.Err()
	}
	for i := range children {
		children[i].Saving = 1 - ratio
	}
	return children, ctx.Err()
}
