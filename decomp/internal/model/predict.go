package model

import (
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/tensor"
)

func (p *Profile) moveSeconds(node int32) float64 {
	return p.Size[node].Count() * MoveRate(int(p.Size[node]/Bit))
}

// StepSeconds is the time of one run of step k, without the fixed cost of a step.
func (p *Profile) StepSeconds(k int) float64 {
	node, step := int32(p.Leaves+k), p.Tree[k]
	return FlopSeconds*p.Work[node].Count() + p.moveSeconds(node) + p.moveSeconds(step.Left) + p.moveSeconds(step.Right)
}

// TotalSeconds is the time of all runs of step k.
func (p *Profile) TotalSeconds(k int) float64 {
	return min((StepSeconds+p.StepSeconds(k))*p.Runs[p.Leaves+k].Count(), maxBits.Count())
}

// Seconds is the time of all slices on one thread.
func (p *Profile) Seconds() float64 {
	seconds := 0.0
	for k := range p.Tree {
		seconds += p.TotalSeconds(k)
	}
	return seconds
}

// Flops counts the multiply-adds of all slices.
func (p *Profile) Flops() float64 {
	flops := 0.0
	for node := p.Leaves; node < len(p.Work); node++ {
		flops += (p.Work[node] + p.Runs[node]).Count()
	}
	return flops
}

// Largest is for the entries of the largest node.
func (p *Profile) Largest() Bits {
	if len(p.Size) == 0 {
		return 0
	}
	return slices.Max(p.Size)
}

// Listable reports whether the indices of all nodes can be listed in reasonable memory. Only
// hopeless trees fail.
func (p *Profile) Listable() bool {
	const mostPins = 1 << 26
	pins := int64(0)
	for _, rank := range p.Rank {
		pins += int64(rank)
	}
	return pins <= mostPins
}

// Peak bounds the entries alive at once. A result that is computed less often than its consumer
// is kept throughout.
func (p *Profile) Peak() float64 {
	kept := p.slicedLeaves
	for k, step := range p.Tree {
		for _, operand := range [2]int32{step.Left, step.Right} {
			if p.Runs[operand] < p.Runs[p.Leaves+k] {
				kept += p.Size[operand].Count()
			}
		}
	}
	return kept + p.stackPeak(0)
}

// stackPeak is the peak within one slice, in units of 2^unit entries.
func (p *Profile) stackPeak(unit Bits) float64 {
	if len(p.Size) == 0 {
		return 1
	}
	peak := make([]float64, len(p.Size))
	for leaf := range p.Leaves {
		peak[leaf] = (p.Size[leaf] - unit).Count()
	}
	for k, step := range p.Tree {
		node := p.Leaves + k
		left, right := (p.Size[step.Left] - unit).Count(), (p.Size[step.Right] - unit).Count()
		peak[node] = max(left+right+(p.Size[node]-unit).Count(), min(
			max(peak[step.Left], left+peak[step.Right]),
			max(peak[step.Right], right+peak[step.Left])))
	}
	return peak[len(peak)-1]
}

// Cost equals [tensor.Network.Cost], which lists every node's indices and so is slow on wide trees.
func (p *Profile) Cost() tensor.Cost {
	if len(p.Size) == 0 {
		return tensor.Cost{}
	}
	largest, heaviest := p.Largest(), slices.Max(p.Work)
	flops, moved := 0.0, 0.0
	for k, step := range p.Tree {
		flops += (p.Work[p.Leaves+k] - heaviest).Count()
		for _, node := range [3]int32{int32(p.Leaves + k), step.Left, step.Right} {
			moved += (p.Size[node] - largest).Count()
		}
	}
	return tensor.Cost{
		MaxRank:     int(slices.Max(p.Rank)),
		Log2Largest: largest.Float(),
		Log2Flops:   max(heaviest.Float()+math.Log2(flops), 0),
		Log2Moved:   max(largest.Float()+math.Log2(moved), 0),
		Log2Peak:    largest.Float() + math.Log2(p.stackPeak(largest)),
		Log2Slices:  p.Slices.Float(),
	}
}
