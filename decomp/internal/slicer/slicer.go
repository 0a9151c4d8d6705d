// Package slicer chooses indices to slice so that a tree fits in memory.
package slicer

import (
	"cmp"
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

type slicer struct {
	net        *tensor.Network
	tree       tensor.Tree
	shapes     [][]tensor.Index
	maxEntries float64
	measured   int
}

// Fit changes a list of sliced indices so that at most maxEntries are alive at once, in little
// time. If that cannot be done, it comes near. Zero sets no limit. It also estimates the time
// that it took.
func Fit(net *tensor.Network, t tensor.Tree, sliced []tensor.Index, maxEntries float64) (Slicing, time.Duration) {
	s := slicer{net: net, tree: t, maxEntries: maxEntries}
	best := s.measure(nil)
	if maxEntries == 0 || best.Peak <= maxEntries || best.Seconds > HopelessSeconds || !best.Profile.Listable() {
		return best, model.MeasureTime * time.Duration(s.measured)
	}
	if len(sliced) > 0 {
		best = s.measure(sliced)
	}
	best = s.extend(best, -1)
	for _, index := range best.Indices {
		if best.Peak > maxEntries || s.measured > swapNodes {
			break
		}
		others := slices.DeleteFunc(slices.Clone(best.Indices), func(i tensor.Index) bool { return i == index })
		best = s.better(best, s.extend(s.measure(others), index))
	}
	best = s.better(best, s.measure(s.hoistingOrder(best)))
	return best, 3 * model.MeasureTime * time.Duration(s.measured)
}

func (s *slicer) measure(sliced []tensor.Index) Slicing {
	p := model.Measure(s.net, s.tree, sliced)
	s.measured += len(p.Size)
	return Slicing{sliced, p, p.Seconds(), p.Peak()}
}

func (s *slicer) better(a, b Slicing) Slicing {
	if b.Peak <= max(a.Peak, s.maxEntries) && b.Seconds < a.Seconds {
		return b
	}
	return a
}

// extend slices more until the tree fits. Failing that, it returns the last clear gain.
func (s *slicer) extend(current Slicing, banned tensor.Index) Slicing {
	const clearGain = 0.8
	best := current
	for current.Peak > s.maxEntries && current.Profile.Slices < mostSlices {
		index := s.choose(current, banned)
		if index < 0 {
			break
		}
		current = s.measure(append(slices.Clip(current.Indices), index))
		if current.Peak <= max(s.maxEntries, clearGain*best.Peak) {
			best = current
		}
	}
	return best
}

// choose picks the index that shrinks the tensors that are too large most for the time it adds.
// Steps without the index are repeated for each of its values.
func (s *slicer) choose(current Slicing, banned tensor.Index) tensor.Index {
	const alwaysAdded = 0.02
	if s.shapes == nil {
		s.shapes = s.net.Shapes(s.tree)
	}
	p := current.Profile
	harmless := min(math.Log2(s.maxEntries)-2, p.Largest().Float()-1)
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
