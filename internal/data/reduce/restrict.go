package reduce

import (
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/tensor"
)

// largestTable is the most entries of a tensor that propagation reads.
const largestTable = 1 << 12

// A Fix gives an index one of its values.
type Fix struct {
	Index tensor.Index
	Value int
}

// A Restriction is a network with some indices fixed. They have one value left, and are on no tensor. Tensors
// and indices keep their numbers, so any tree of the whole network fits it.
type Restriction struct {
	*tensor.Network
	// holders has the tensors that each index was on at first.
	holders [][]int32
}

// NewRestriction fixes nothing yet. It returns nil for a network with free indices or large tensors.
func NewRestriction(n *tensor.Network) *Restriction {
	for _, t := range n.Tensors {
		entries := 1.0
		for _, index := range t.Indices {
			entries *= float64(n.Sizes[index])
		}
		if entries > largestTable || t.Imaginary != nil || t.Kind == tensor.Dense && t.Entries == nil {
			return nil
		}
	}
	if len(n.Free) > 0 {
		return nil
	}
	return &Restriction{n, n.Structure()}
}

// With fixes more indices, and those that a tensor's zeros then leave one value. A tensor that it changes
// loses the indices that it no longer depends on. It returns nil if a tensor has become zero.
func (r *Restriction) With(fixes ...Fix) *Restriction {
	next := &Restriction{&tensor.Network{Sizes: slices.Clone(r.Sizes), Weights: slices.Clone(r.Weights), Tensors: slices.Clone(r.Tensors)}, r.holders}
	for _, fix := range fixes {
		for changed := next.fix(fix); len(changed) > 0; changed = changed[1:] {
			t := &next.Tensors[changed[0]]
			if t.Kind == tensor.Dense && allZero(t.Entries) {
				return nil
			}
			if forced, found := next.narrow(t); found {
				changed = append(changed, next.fix(forced)...)
			}
		}
	}
	return next
}

// fix returns the tensors that it has changed.
func (r *Restriction) fix(f Fix) (changed []int32) {
	for _, holder := range r.holders[f.Index] {
		if t := &r.Tensors[holder]; slices.Contains(t.Indices, f.Index) {
			r.pin(t, f)
			changed = append(changed, holder)
		}
	}
	if weights := r.Weight(f.Index); weights != nil {
		r.Weights[f.Index] = weights[f.Value:][:1]
	}
	r.Sizes[f.Index] = 1
	return changed
}

func (r *Restriction) pin(t *tensor.Tensor, f Fix) {
	whole := tensor.Tensor{Indices: t.Indices, Entries: table(t, r.Sizes)}
	*t = tensor.Tensor{
		Indices: slices.DeleteFunc(slices.Clone(t.Indices), func(i tensor.Index) bool { return i == f.Index }),
		Entries: pinTable(&whole, r.Sizes, f.Index, f.Value),
	}
}

// narrow drops the idle indices of a dense tensor, up to the first that is forced.
func (r *Restriction) narrow(t *tensor.Tensor) (forced Fix, found bool) {
	for _, index := range t.Indices {
		forced, possible, idle := survey(t, r.Sizes, index)
		if idle {
			r.pin(t, Fix{Index: index})
		} else if possible == 1 {
			return forced, true
		}
	}
	return Fix{}, false
}

// survey counts the values of an index at which a dense tensor is not zero, and returns the last of them.
func survey(t *tensor.Tensor, sizes []int, index tensor.Index) (last Fix, possible int, idle bool) {
	stride := strideOf(t, sizes, index)
	idle = true
	for value := range sizes[index] {
		zero := true
		for block := 0; block < len(t.Entries); block += stride * sizes[index] {
			part := t.Entries[block+value*stride:][:stride]
			zero, idle = zero && allZero(part), idle && (value == 0 || slices.EqualFunc(part, t.Entries[block:][:stride], equal))
		}
		if !zero {
			last, possible = Fix{index, value}, possible+1
		}
	}
	return last, possible, idle
}

func equal(x, y *big.Rat) bool {
	return x == y || x.Sign() == y.Sign() && x.Num().Cmp(y.Num()) == 0 && x.Denom().Cmp(y.Denom()) == 0
}

func allZero(entries []*big.Rat) bool {
	return !slices.ContainsFunc(entries, func(x *big.Rat) bool { return x.Sign() != 0 })
}

var truths = map[bool]*big.Rat{false: new(big.Rat), true: big.NewRat(1, 1)}

// table lists the entries of a tensor of any kind.
func table(t *tensor.Tensor, sizes []int) []*big.Rat {
	if t.Kind == tensor.Dense {
		return t.Entries
	}
	var entries []*big.Rat
	for values, carried := make([]int, len(t.Indices)), false; !carried; {
		entries, carried = append(entries, truths[t.Holds(values)]), true
		for i := len(values) - 1; i >= 0 && carried; i-- {
			values[i] = (values[i] + 1) % sizes[t.Indices[i]]
			carried = values[i] == 0
		}
	}
	return entries
}
