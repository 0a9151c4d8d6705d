package tensor

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"
)

// A Split moves some indices of a factorable tensor to a new tensor, the piece. A new index
// joins the two and carries what the rest needs to know: the shared value for Copy, the parity
// for Parity, and otherwise whether one of the moved literals is true. The network's value
// stays the same.
//
// The k-th split of a network adds index len(Sizes)+k and tensor len(Tensors)+k. A later split
// of the same tensor may move that index again, so any tree of pieces can be built from its
// leaves up. Pieces are never split.
type Split struct {
	Tensor  int32
	Indices []Index
}

// Factor returns the network after the splits. It shares unchanged parts with n.
func (n *Network) Factor(splits []Split) (*Network, error) {
	if len(splits) == 0 {
		return n, nil
	}
	out := &Network{Sizes: slices.Clip(n.Sizes), Tensors: slices.Clone(n.Tensors), Free: n.Free}
	if n.Weights != nil {
		out.Weights = append(slices.Clip(n.Weights), make([][]*big.Rat, len(splits))...)
	}
	remainders := map[int32]remainder{}
	for k, split := range splits {
		if split.Tensor < 0 || int(split.Tensor) >= len(n.Tensors) || !n.Tensors[split.Tensor].Kind.Factorable() {
			return nil, fmt.Errorf("split %d: tensor %d cannot be factored", k, split.Tensor)
		}
		whole := &n.Tensors[split.Tensor]
		if remainders[split.Tensor] == nil {
			remainders[split.Tensor] = newRemainder(whole)
		}
		piece, err := remainders[split.Tensor].cut(whole.Kind, split.Indices, Index(len(out.Sizes)))
		if err != nil {
			return nil, fmt.Errorf("split %d of tensor %d: %w", k, split.Tensor, err)
		}
		out.Sizes = append(out.Sizes, out.Sizes[split.Indices[0]])
		out.Tensors = append(out.Tensors, piece)
	}
	for i, rest := range remainders {
		out.Tensors[i] = rest.tensor(n.Tensors[i].Kind)
	}
	return out, nil
}

// A remainder maps the indices that a tensor still has to their negation flags.
type remainder map[Index]bool

func newRemainder(t *Tensor) remainder {
	rest := make(remainder, len(t.Indices))
	for i, index := range t.Indices {
		rest[index] = t.Kind != Copy && t.Negated[i]
	}
	return rest
}

func (r remainder) cut(kind Kind, moved []Index, joint Index) (Tensor, error) {
	if len(moved) == 0 {
		return Tensor{}, errors.New("moves no index")
	}
	piece := Tensor{Kind: kind, Indices: append(slices.Clip(moved), joint), Negated: make([]bool, len(moved)+1)}
	for i, index := range moved {
		negated, present := r[index]
		if !present {
			return Tensor{}, fmt.Errorf("index %d is not on the tensor", index)
		}
		piece.Negated[i] = negated
		delete(r, index)
	}
	r[joint] = false
	switch kind {
	case Or:
		piece.Kind = OrGate
	case Parity:
		piece.Negated[len(moved)] = true
	case ExactlyOne, AtMostOne:
		piece.Kind, piece.Negated[len(moved)] = ExactlyOne, true
	default:
	}
	return piece, nil
}

func (r remainder) tensor(kind Kind) Tensor {
	t := Tensor{Kind: kind, Indices: slices.Sorted(maps.Keys(r)), Negated: make([]bool, len(r))}
	for i, index := range t.Indices {
		t.Negated[i] = r[index]
	}
	return t
}

// Explicit returns a network of the same value in which every index touches two vertices of
// the structure graph. Index i becomes a Copy tensor, number len(n.Tensors)+i, joined by a new
// index to each place where i was used. For a formula the structure graph is then its
// incidence graph. An unused index gets two Copy tensors of rank one; the second ones come last.
func (n *Network) Explicit() *Network {
	out := &Network{Tensors: slices.Clone(n.Tensors), Free: slices.Clone(n.Free)}
	copies := make([]Tensor, len(n.Sizes))
	join := func(index Index) Index {
		edge := Index(len(out.Sizes))
		out.Sizes = append(out.Sizes, n.Sizes[index])
		out.Weights = append(out.Weights, nil)
		if len(copies[index].Indices) == 0 {
			out.Weights[edge] = n.Weight(index)
		}
		copies[index] = Tensor{Kind: Copy, Indices: append(copies[index].Indices, edge)}
		return edge
	}
	for i := range out.Tensors {
		edges := make([]Index, len(n.Tensors[i].Indices))
		for j, index := range n.Tensors[i].Indices {
			edges[j] = join(index)
		}
		out.Tensors[i].Indices = edges
	}
	for j, index := range n.Free {
		out.Free[j] = join(index)
	}
	for index := range n.Sizes {
		if len(copies[index].Indices) == 0 {
			edge := join(Index(index))
			copies = append(copies, Tensor{Kind: Copy, Indices: []Index{edge}})
		}
	}
	out.Tensors = append(out.Tensors, copies...)
	return out
}
