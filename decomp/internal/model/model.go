// Package model predicts the time and memory that a plan takes.
package model

import (
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

// Bits is a base-2 logarithm in fixed point, so that sums and differences are exact.
type Bits int64

// Bit is the logarithm of two.
const Bit Bits = 1 << 32

// maxBits keeps sums of sizes finite. Plans beyond it are all equally hopeless.
const maxBits = 900 * Bit

// BitsOf returns the logarithm of an index's size.
func BitsOf(size int) Bits {
	if size == 2 {
		return Bit
	}
	return Bits(math.Round(math.Log2(float64(size)) * float64(Bit)))
}

// Float returns the logarithm as a number.
func (b Bits) Float() float64 { return float64(b) / float64(Bit) }

// Count returns 2^b, up to a limit far beyond any computer.
func (b Bits) Count() float64 {
	b = min(b, maxBits)
	if b%Bit == 0 {
		return math.Float64frombits(uint64(1023+b/Bit) << 52)
	}
	return math.Exp2(b.Float())
}

// MoveRate is the time per entry to read or write a tensor of 2^bits entries.
func MoveRate(bits float64) float64 {
	uncached := min(max(bits-CachedBits, 0)/(UncachedBits-CachedBits), 1)
	return CachedMoveSeconds + uncached*(MoveSeconds-CachedMoveSeconds)
}

// A Profile holds the sizes of all nodes of a tree within one slice.
type Profile struct {
	Leaves int
	Tree   tensor.Tree
	// Size is for a node's entries, and Work for the multiply-adds that make it.
	Size, Work []Bits
	Rank       []int32
	// Runs is for how often a node is computed: once per value of the sliced indices up to
	// the last that it depends on.
	Runs   []Bits
	Slices Bits
}

// Measure takes nearly linear time, however wide the tree. The nodes that hold an index form
// the subtree spanned by its tensors, so sizes are subtree sums of marks at those tensors and
// at their common ancestors.
func Measure(net *tensor.Network, t tensor.Tree, sliced []tensor.Index) *Profile {
	leaves, nodes := len(net.Tensors), len(net.Tensors)+len(t)
	p := &Profile{Leaves: leaves, Tree: t, Size: make([]Bits, nodes), Work: make([]Bits, nodes), Rank: make([]int32, nodes), Runs: make([]Bits, nodes)}
	indices := make([]indexState, len(net.Sizes))
	for i, size := range net.Sizes {
		indices[i] = indexState{bits: BitsOf(size), rank: 1, last: tree.None}
	}
	for _, index := range sliced {
		p.Slices += indices[index].bits
		indices[index] = indexState{runs: p.Slices, last: tree.None}
	}
	for _, index := range net.Free {
		indices[index].free = true
	}
	p.mark(net, indices)
	for k, step := range t {
		node := leaves + k
		p.Size[node] += p.Size[step.Left] + p.Size[step.Right]
		p.Rank[node] += p.Rank[step.Left] + p.Rank[step.Right]
		p.Work[node] += p.Size[node]
		p.Runs[node] = max(p.Runs[step.Left], p.Runs[step.Right])
	}
	return p
}

type indexState struct {
	bits, runs Bits
	rank       int32
	// last is the latest tensor met that holds the index, and top the step that sums it out.
	last, top int32
	free      bool
}

func (p *Profile) mark(net *tensor.Network, indices []indexState) {
	parent := tree.Parents(p.Leaves, p.Tree)
	finished := graph.Sets(graph.Identity(len(parent)))
	for _, node := range tree.Postorder(p.Leaves, p.Tree, int32(len(parent)-1)) {
		if int(node) < p.Leaves {
			for _, i := range net.Tensors[node].Indices {
				index := &indices[i]
				p.Size[node] += index.bits
				p.Rank[node] += index.rank
				p.Runs[node] = max(p.Runs[node], index.runs)
				if index.last == tree.None {
					index.top = parent[node]
				} else {
					ancestor := finished.Find(index.last)
					p.Size[ancestor] -= index.bits
					p.Rank[ancestor] -= index.rank
					index.top = max(index.top, ancestor)
				}
				index.last = node
			}
		}
		if parent[node] != tree.None {
			finished[node] = parent[node]
		}
	}
	for _, index := range indices {
		if index.last != tree.None && index.top != tree.None && !index.free {
			p.Size[index.top] -= index.bits
			p.Rank[index.top] -= index.rank
			p.Work[index.top] += index.bits
		}
	}
}

func (p *Profile) moveSeconds(node int32) float64 {
	return p.Size[node].Count() * MoveRate(p.Size[node].Float())
}

// StepSeconds is the time of one run of step k, without the fixed cost of a step.
func (p *Profile) StepSeconds(k int) float64 {
	node, step := int32(p.Leaves+k), p.Tree[k]
	return FlopSeconds*p.Work[node].Count() + p.moveSeconds(node) + p.moveSeconds(step.Left) + p.moveSeconds(step.Right)
}

// Seconds is the time of all slices on one thread.
func (p *Profile) Seconds() float64 {
	seconds := 0.0
	for k := range p.Tree {
		seconds += min((StepSeconds+p.StepSeconds(k))*p.Runs[p.Leaves+k].Count(), maxBits.Count())
	}
	return seconds
}

// Largest is for the entries of the largest node.
func (p *Profile) Largest() Bits {
	if len(p.Size) == 0 {
		return 0
	}
	return slices.Max(p.Size)
}

// Peak bounds the entries alive at once. A result that is computed less often than its consumer
// is kept throughout.
func (p *Profile) Peak() float64 {
	if len(p.Size) == 0 {
		return 1
	}
	peak := make([]float64, len(p.Size))
	for leaf := range p.Leaves {
		peak[leaf] = p.Size[leaf].Count()
	}
	kept := 0.0
	for k, step := range p.Tree {
		node := p.Leaves + k
		left, right := p.Size[step.Left].Count(), p.Size[step.Right].Count()
		peak[node] = max(left+right+p.Size[node].Count(), min(
			max(peak[step.Left], left+peak[step.Right]),
			max(peak[step.Right], right+peak[step.Left])))
		if p.Runs[step.Left] < p.Runs[node] {
			kept += left
		}
		if p.Runs[step.Right] < p.Runs[node] {
			kept += right
		}
	}
	return kept + peak[len(peak)-1]
}
