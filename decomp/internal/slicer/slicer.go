// Package slicer chooses indices to slice so that a tree fits in memory.
package slicer

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/tensor"
)

const (
	// mostSlices is for more slices than could ever be run.
	mostSlices = 62 * model.Bit
	// HopelessSeconds is the time of a tree that is not worth slicing.
	HopelessSeconds = 1e12
	// swapNodes bounds the nodes measured in search of better choices.
	swapNodes = 1 << 17
)

// A Slicing is a list of sliced indices and what it leads to.
type Slicing struct {
	Indices []tensor.Index
	Profile *model.Profile
	Seconds float64
	Peak    float64
}

// Memory says what the entries alive at once may be and what they cost.
type Memory struct {
	// MaxEntries of zero means no slicing.
	MaxEntries float64
	// Price is in seconds per entry. It makes a slicing that saves much memory for little time
	// worth having even if the tree fits.
	Price float64
}

// Charge is the price of a slicing's memory.
func (m Memory) Charge(s Slicing) float64 { return m.Price * s.Peak }

type slicer struct {
	Memory
	net      *tensor.Network
	tree     tensor.Tree
	shapes   [][]tensor.Index
	measured int
	stopped  func() error
}

// Fit changes a list of sliced indices so that a tree fits the memory at little cost. If that
// cannot be done, it comes near, unless the tree is hopeless. It also estimates the time it took.
func Fit(ctx context.Context, net *tensor.Network, t tensor.Tree, sliced []tensor.Index, memory Memory) (Slicing, time.Duration) {
	s := slicer{Memory: memory, net: net, tree: t, stopped: ctx.Err}
	whole := s.measure(nil)
	if s.MaxEntries == 0 || whole.Peak <= s.MaxEntries && !s.wasteful(whole) || whole.Seconds > HopelessSeconds || !whole.Profile.Listable() {
		return whole, model.MeasureTime * time.Duration(s.measured)
	}
	best := whole
	if len(sliced) > 0 {
		best = s.measure(sliced)
	}
	if best = s.extend(best, s.MaxEntries, -1); best.Seconds > HopelessSeconds {
		best = whole
	} else if best.Peak <= s.MaxEntries {
		best = s.revise(s.economize(s.better(best, whole)))
	}
	const choosingFactor = 3
	return best, choosingFactor * model.MeasureTime * time.Duration(s.measured)
}

func (s *slicer) measure(sliced []tensor.Index) Slicing {
	p := model.Measure(s.net, s.tree, sliced)
	s.measured += len(p.Size)
	return Slicing{sliced, p, p.Seconds(), p.Peak()}
}

// better prefers the first, which must fit.
func (s *slicer) better(a, b Slicing) Slicing {
	if b.Peak <= s.MaxEntries && b.Seconds+s.Charge(b) < a.Seconds+s.Charge(a) {
		return b
	}
	return a
}

// wasteful reports whether the price of the memory is worth trying to lower.
func (s *slicer) wasteful(current Slicing) bool {
	const noticeable = 0.006
	return current.Peak > model.SmallPeak && s.Charge(current) > noticeable*current.Seconds
}

// extend slices more until the tree fits a limit or is hopeless. Failing both, it returns the
// last clear gain.
func (s *slicer) extend(current Slicing, limit float64, banned tensor.Index) Slicing {
	const clearGain = 0.8
	best := current
	for current.Peak > limit && current.Profile.Slices < mostSlices {
		index := s.choose(current, limit, banned)
		if index < 0 {
			break
		}
		current = s.measure(append(slices.Clip(current.Indices), index))
		if current.Seconds > HopelessSeconds {
			return current
		}
		if current.Peak <= max(limit, clearGain*best.Peak) {
			best = current
		}
	}
	return best
}

// economize slices more for as long as the memory saved may pay for it.
func (s *slicer) economize(best Slicing) Slicing {
	for current := best; s.wasteful(current) && current.Seconds < best.Seconds+s.Charge(best) && current.Profile.Slices < mostSlices; {
		index := s.choose(current, current.Peak/4, -1)
		if index < 0 {
			break
		}
		current = s.measure(append(slices.Clip(current.Indices), index))
		best = s.better(best, current)
	}
	return best
}

// revise tries doing without each index or replacing it, and then a better order.
func (s *slicer) revise(best Slicing) Slicing {
	for _, index := range best.Indices {
		if s.measured > swapNodes {
			break
		}
		without := s.measure(slices.DeleteFunc(slices.Clone(best.Indices), func(i tensor.Index) bool { return i == index }))
		const slack = 1.1
		replaced := s.extend(without, min(slack*best.Peak, s.MaxEntries), index)
		best = s.better(s.better(best, without), replaced)
	}
	if len(best.Indices) < 2 {
		return best
	}
	return s.better(best, s.measure(s.hoistingOrder(best)))
}

// choose picks the index that shrinks the tensors that are too large most for the time it adds.
// Steps without the index are repeated for each of its values. It returns -1 if no index
// helps, or the context has ended.
func (s *slicer) choose(current Slicing, limit float64, banned tensor.Index) tensor.Index {
	const alwaysAdded = 0.02
	if s.stopped() != nil {
		return -1
	}
	if s.shapes == nil {
		s.shapes = s.net.Shapes(s.tree)
	}
	p := current.Profile
	harmless := min(math.Log2(limit)-2, p.Largest().Float()-1)
	relief := make([]float64, len(s.net.Sizes))
	for node, shape := range s.shapes {
		if excess := p.Size[node].Float() - harmless; excess > 0 {
			for _, index := range shape {
				relief[index] += excess * excess
			}
		}
	}
	for _, index := range slices.Concat(current.Indices, s.net.Free) {
		relief[index] = 0
	}
	shared := s.secondsWith(p)
	best, bestScore := tensor.Index(-1), 0.0
	for index, size := range s.net.Sizes {
		if relief[index] == 0 || size == 1 || tensor.Index(index) == banned {
			continue
		}
		repeated := max(1-shared[index]/max(current.Seconds, model.StepSeconds), 0)
		added := math.Log2(1+repeated*float64(size-1)) / math.Log2(float64(size))
		if score := relief[index] / (added + alwaysAdded); score > bestScore {
			best, bestScore = tensor.Index(index), score
		}
	}
	return best
}

// secondsWith returns the time of the steps that involve each index.
func (s *slicer) secondsWith(p *model.Profile) []float64 {
	seconds, lastStep := make([]float64, len(s.net.Sizes)), make([]int, len(s.net.Sizes))
	for k, step := range s.tree {
		total := p.TotalSeconds(k)
		for _, operand := range [2]int32{step.Left, step.Right} {
			for _, index := range s.shapes[operand] {
				if lastStep[index] != k+1 {
					lastStep[index] = k + 1
					seconds[index] += total
				}
			}
		}
	}
	return seconds
}

// hoistingOrder puts last the indices that the least work depends on, since that work alone is
// repeated for them.
func (s *slicer) hoistingOrder(current Slicing) []tensor.Index {
	flag := make([]uint64, len(s.net.Sizes))
	for i, index := range current.Indices {
		flag[index] = 1 << i
	}
	depends := make([]uint64, len(s.net.Tensors), len(current.Profile.Size))
	for leaf := range s.net.Tensors {
		for _, index := range s.net.Tensors[leaf].Indices {
			depends[leaf] |= flag[index]
		}
	}
	seconds := make([]float64, len(s.net.Sizes))
	for k, step := range s.tree {
		flags, own := depends[step.Left]|depends[step.Right], model.StepSeconds+current.Profile.StepSeconds(k)
		depends = append(depends, flags)
		for _, index := range current.Indices {
			if flags&flag[index] != 0 {
				seconds[index] += own
			}
		}
	}
	return slices.SortedStableFunc(slices.Values(current.Indices), func(a, b tensor.Index) int { return cmp.Compare(seconds[b], seconds[a]) })
}
