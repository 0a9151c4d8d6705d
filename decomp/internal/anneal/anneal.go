// Package anneal improves contraction trees by simulated annealing, and by ordering small
// subtrees optimally.
package anneal

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/tensor"
)

// Options steer [Refine].
type Options struct {
	Seed uint64
	// Effort is the time to spend, as counted by the moves made, so that runs repeat exactly.
	Effort time.Duration
	// Heat is the first temperature: a rotation that multiplies the cost of its steps by r is
	// accepted with probability r^(-1/Heat).
	Heat float64
	// Sliced indices count for nothing.
	Sliced []tensor.Index
	// Largest, if set, puts a steep price on tensors of more than 2^Largest entries.
	Largest int
	// FlopsOnly makes moving entries free.
	FlopsOnly bool
}

// What the moves take.
const (
	rotationTime = 30 * time.Nanosecond
	wordTime     = 3 * time.Nanosecond
	regraftTime  = 45 * time.Nanosecond
	hopTime      = 40 * time.Nanosecond
	patchTime    = 45 * time.Microsecond
	// SweepTime is about one try of each move at one step, and SetupTime what a step costs besides.
	SweepTime = 230 * time.Nanosecond
	SetupTime = 900 * time.Nanosecond
)

const (
	// Heat falls linearly to coolest times its first value.
	coolest = 0.05
	// A regraft is judged on a long path, so it is much colder than a rotation.
	regraftHeat = 0.05
	// Optimal ordering may take one part in polishShare of the effort.
	polishShare = 10
	mostPatches = 64
	// regionIndices bounds the bit sets. Smaller regions move faster, but end far worse.
	regionIndices = 2048
	// checkInterval is the effort between two looks at the clock and the context.
	checkInterval = 200 * time.Microsecond
)

// Refine returns a tree that is seldom worse than the given one, and the effort spent. It cools
// faster if that is needed to end by the context's deadline.
func Refine(ctx context.Context, net *tensor.Network, t tensor.Tree, options Options) (tensor.Tree, time.Duration) {
	return refine(ctx, net, t, options, regionIndices)
}

func refine(ctx context.Context, net *tensor.Network, t tensor.Tree, options Options, mostIndices int) (tensor.Tree, time.Duration) {
	profile := model.Measure(net, t, options.Sliced)
	spent := SetupTime * time.Duration(len(t))
	if len(t) < 2 || !profile.Listable() {
		return t, spent
	}
	d, total := newDivider(net, t, profile), 0.0
	for _, seconds := range d.seconds {
		total += seconds
	}
	seeds := graph.Identity(len(t))
	slices.SortFunc(seeds, func(a, b int32) int { return cmp.Compare(d.seconds[b], d.seconds[a]) })
	s := &state{prices: newPrices(&options), random: options.Seed}
	for _, seed := range seeds {
		if d.junction[seed] != 0 {
			continue
		}
		share := d.grow(seed, mostIndices) / total
		effort := time.Duration(share * float64(options.Effort))
		if len(d.region) < 2 || effort < SweepTime*time.Duration(len(d.region)) {
			continue
		}
		if ctx.Err() != nil {
			break
		}
		nodes := d.load(s, options.Sliced)
		before := s.cost()
		if s.cool(ctx, options.Heat, effort); s.cost() <= before {
			d.store(s, nodes)
		}
		spent += effort
	}
	return d.tree(), spent
}

func (s *state) cool(ctx context.Context, heat float64, effort time.Duration) {
	patches := min(int(effort/polishShare/patchTime), len(s.work), mostPatches)
	effort -= time.Duration(patches) * patchTime
	start := time.Now()
	deadline, timed := ctx.Deadline()
	perSweep := time.Duration(len(s.work)) * (rotationTime + regraftTime + time.Duration(s.words)*wordTime)
	for spent, checked := time.Duration(0), time.Duration(0); spent < effort; spent += perSweep {
		if spent-checked > checkInterval {
			if checked = spent; ctx.Err() != nil {
				break
			}
			if timed {
				elapsed := float64(time.Since(start)) / (0.95 * float64(deadline.Sub(start)))
				spent = max(spent, time.Duration(min(elapsed, 1)*float64(effort)))
			}
		}
		now := heat * (1 - (1-coolest)*float64(spent)/float64(effort))
		s.sweep(now)
		for range s.work {
			spent += hopTime * time.Duration(s.regraft(regraftHeat*now))
		}
	}
	s.sweep(0)
	s.sweep(0)
	if patches > 0 {
		s.polish(patches)
	}
}
