// Package model predicts the time and memory that a plan takes.
package model

import (
	"math"
	"time"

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
	if uint64(b)&^uint64(511*Bit) == 0 { // a small whole number
		return math.Float64frombits(uint64(b+1023*Bit) << 20)
	}
	return b.power()
}

func (b Bits) power() float64 {
	b = max(min(b, maxBits), -maxBits)
	whole := math.Float64frombits(uint64(b&^(Bit-1)+1023*Bit) << 20)
	if fraction := b & (Bit - 1); fraction != 0 {
		return whole * math.Exp2(fraction.Float())
	}
	return whole
}

// MoveRate is the time per entry to read or write a tensor of 2^bits entries.
func MoveRate(bits int) float64 {
	const perBit = (MoveSeconds - CachedMoveSeconds) / (UncachedBits - CachedBits)
	return CachedMoveSeconds + perBit*float64(min(max(bits, CachedBits), UncachedBits)-CachedBits)
}

// EntryPrice is what one of some passes pays for each entry that is alive at once. They share the price of fresh
// pages, but each pays for leaving the cache. The graphical models in docs/performance.md set the least share.
func EntryPrice(passes float64) float64 {
	const mostSharing = 8
	return FreshSeconds / min(passes, mostSharing)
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
	// slicedLeaves counts the entries of the tensors with sliced indices, which are kept whole.
	slicedLeaves float64
}

// MeasureTime is about what measuring takes per node.
const MeasureTime = 60 * time.Nanosecond

// Measure takes nearly linear time, however wide the tree. The nodes that hold an index form
// the subtree spanned by its tensors, so sizes are subtree sums of marks at those tensors and
// at their common ancestors.
func Measure(net *tensor.Network, t tensor.Tree, sliced []tensor.Index) *Profile {
	leaves, nodes := len(net.Tensors), len(net.Tensors)+len(t)
	p := &Profile{Leaves: leaves, Tree: t, Size: make([]Bits, nodes), Work: make([]Bits, nodes), Rank: make([]int32, nodes), Runs: make([]Bits, nodes)}
	indices := make([]indexState, len(net.Sizes))
	for i, size := range net.Sizes {
		indices[i] = indexState{bits: BitsOf(size), rank: 1, top: tree.None}
	}
	for _, index := range sliced {
		p.Slices += indices[index].bits
		indices[index] = indexState{runs: p.Slices, top: tree.None}
	}
	for _, index := range net.Free {
		indices[index].free = true
	}
	p.mark(net, indices)
	for leaf := range net.Tensors {
		if p.Runs[leaf] > 0 {
			p.slicedLeaves += wholeSize(net, net.Tensors[leaf].Indices).Count()
		}
	}
	for k, step := range t {
		node := leaves + k
		p.Size[node] += p.Size[step.Left] + p.Size[step.Right]
		p.Rank[node] += p.Rank[step.Left] + p.Rank[step.Right]
		p.Work[node] += p.Size[node]
		p.Runs[node] = max(p.Runs[step.Left], p.Runs[step.Right])
	}
	return p
}

func wholeSize(net *tensor.Network, indices []tensor.Index) (size Bits) {
	for _, index := range indices {
		size += BitsOf(net.Sizes[index])
	}
	return size
}

type indexState struct {
	bits, runs Bits
	rank       int32
	// top is the step that sums the index out.
	top  int32
	free bool
}

func (p *Profile) mark(net *tensor.Network, indices []indexState) {
	parent := tree.Parents(p.Leaves, p.Tree)
	tree.Meetings(net, p.Tree, parent, func(i tensor.Index, holder, node int32) {
		index := &indices[i]
		p.Size[holder] += index.bits
		p.Rank[holder] += index.rank
		p.Runs[holder] = max(p.Runs[holder], index.runs)
		if node == tree.None {
			index.top = parent[holder]
			return
		}
		p.Size[node] -= index.bits
		p.Rank[node] -= index.rank
		index.top = max(index.top, node)
	})
	for _, index := range indices {
		if index.top != tree.None && !index.free {
			p.Size[index.top] -= index.bits
			p.Rank[index.top] -= index.rank
			p.Work[index.top] += index.bits
		}
	}
}
