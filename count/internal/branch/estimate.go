package branch

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/tensor"
)

// Where values satisfy or shorten many clauses, as in random formulas, each split nearly halves the work, and a
// tree that would take years takes seconds in branches. Knuth's estimate tells: follow random paths to the
// leaves, and divide what each costs by its chance.

const (
	// A path is judged from its third split on. It is steep while those have saved largeSaving each.
	judgedDepth, largeSaving = 3, 0.3
	paths                    = 4
	// pathRepair is the most seconds of a repair for each tensor.
	pathRepair = 30e-6
	// splitCost is what a split and the start of its leaves take, over the least that it must save.
	splitCost = 2.5
)

// An Outlook is the estimate of a count in branches.
type Outlook struct {
	// Work is infinite if a path has been given up. Above the limit it is a rough figure.
	Work float64
	// Steep says that branching saves a great deal on every path.
	Steep bool
}

// A Survey says what an estimate is for.
type Survey struct {
	Passes, Limit float64
	Threads       int
	// Thorough has the paths that are not steep followed to their ends too.
	Thorough bool
}

// Estimate judges the branches of a factored network.
func Estimate(ctx context.Context, net *tensor.Network, tree tensor.Tree, s Survey) (Outlook, error) {
	p := planner{whole: reduce.NewRestriction(net), passes: s.Passes, steps: float64(len(net.Tensors)), mostRepair: pathRepair}
	if p.whole == nil || len(tree) == 0 {
		return Outlook{Work: math.Inf(1)}, nil
	}
	_, seconds := decomp.Repair(ctx, net, tree, 0)
	root, total, steep := p.root(tree, seconds), 0.0, true
	for done := 2; ; done += 2 {
		var pair [2]Outlook
		err := parallel.Each(ctx, s.Threads, len(pair), func(_, i int) (err error) {
			pair[i], err = p.follow(ctx, root, rand.New(rand.NewPCG(uint64(done-len(pair)+i), 0)), s)
			return err
		})
		total, steep = total+pair[0].Work+pair[1].Work, steep && pair[0].Steep && pair[1].Steep
		if mean := total / float64(done); err != nil || mean > s.Limit || done == paths {
			return Outlook{Work: mean, Steep: steep}, err
		}
	}
}

// follow takes each branch with a chance in proportion to its time.
func (p planner) follow(ctx context.Context, b Branch, r *rand.Rand, s Survey) (Outlook, error) {
	path, copies, kept := Outlook{Steep: true}, 1.0, 1.0
	for depth := 1; p.worthSplitting(b); depth++ {
		children, err := p.split(ctx, b)
		if err != nil || children == nil && !s.Thorough {
			return Outlook{Work: math.Inf(1)}, err
		} else if children == nil {
			path.Steep = false
			break
		}
		if path.Work += copies * splitCost * p.splitSeconds(); len(children) == 0 {
			return path, nil
		}
		total := seconds(children)
		kept *= total / b.Seconds
		draw := r.Float64() * total
		for _, b = range children {
			if draw -= b.Seconds; draw < 0 {
				break
			}
		}
		copies *= total / b.Seconds
		if depth < judgedDepth {
			continue
		}
		typical := Branch{Seconds: b.Seconds, Saving: 1 - math.Pow(kept, 1/float64(depth))}
		path.Steep = path.Steep && typical.Saving >= largeSaving
		switch rest := copies * p.expectedWork(typical); {
		case !path.Steep && !s.Thorough:
			return Outlook{Work: math.Inf(1)}, nil
		case path.Steep && rest > s.Limit:
			return Outlook{Work: rest, Steep: true}, nil
		}
	}
	path.Work += copies * b.Seconds * p.passes
	return path, nil
}
