package exact

import (
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/tensor"
)

// plainBits is just below the 53 bits up to which float64 holds every integer.
const plainBits = 52.99

// plainNodes marks the subtrees that float64 computes exactly, once for all primes. Their
// results stay in memory throughout, so none may exceed the given number of entries.
func (s *scaledCircuit) plainNodes(f form, maxEntries float64) []bool {
	plain := make([]bool, len(s.Nodes))
	for node, n := range s.Nodes {
		plain[node] = s.bits[node] <= plainBits
		if !n.IsLeaf() {
			entries := s.Entries(n.Indices)
			plain[node] = plain[node] && plain[n.Left] && plain[n.Right] && entries <= maxEntries && (s.isHalf || !s.isSliced(int32(node)))
		}
	}
	for node, n := range slices.Backward(s.Nodes) {
		if !n.IsLeaf() && !plain[node] {
			plain[n.Left], plain[n.Right] = plain[n.Left] && s.worthKeeping(f, n.Left), plain[n.Right] && s.worthKeeping(f, n.Right)
		}
	}
	for node, n := range s.Nodes { // an operand that one reader has given up may have others
		plain[node] = plain[node] && (n.IsLeaf() || plain[n.Left] && plain[n.Right])
	}
	return plain
}

// worthKeeping reports whether reducing a plain node in each round costs less than computing
// it again. A large product of two small operands is hardly more work than writing it.
func (s *scaledCircuit) worthKeeping(f form, node int32) bool {
	n := &s.Nodes[node]
	if n.IsLeaf() || s.bits[node] <= f.smallBits {
		return true
	}
	const operandPasses = 3 // reducing reads and writes them, and the product reads them again
	operands := s.Entries(s.Nodes[n.Left].Indices) + s.Entries(s.Nodes[n.Right].Indices)
	return s.Entries(n.Indices)*vectorEntryCost < s.Work(n)*effortCost+operandPasses*operands*vectorEntryCost
}

// A residueCircuit has a round for each set of primes. The nodes that vary are residues, and the
// others are plain integers.
type residueCircuit struct {
	engine.Circuit
	form    form
	entries [][]big.Int
	// splits marks the nodes that are computed as plain integers and then turned into quads.
	splits []bool
}

var one = tensor.Tensor{Kind: tensor.Copy}

// newResidueCircuit reduces each large plain operand of a residue by a product with one. A small
// one serves all rounds, and is split where it lies unless something needs it plain.
func newResidueCircuit(s *scaledCircuit, f form, plain []bool) *residueCircuit {
	r := &residueCircuit{form: f, Circuit: engine.Circuit{Sizes: s.Sizes, Sliced: s.Sliced, Outputs: slices.Clone(s.Outputs)}}
	unit := r.add(engine.Leaf(&one), nil)
	numbers, needed, readPlain := make([]int32, len(s.Nodes)), s.Needed(), s.readPlain(plain)
	operand := func(node int32, asResidue bool) int32 {
		number, small := numbers[node], s.bits[node] <= f.smallBits
		if !asResidue || !plain[node] || small && f == floatForm {
			return number
		}
		if !small || readPlain[node] {
			n := &s.Nodes[node]
			number = r.add(engine.Node{Indices: n.Indices, Left: number, Right: unit, Varies: !small, Mapped: f == quadForm && !n.IsLeaf()}, nil)
		}
		r.splits[number] = f == quadForm
		return number
	}
	for node, n := range s.Nodes {
		if !needed[node] {
			continue
		}
		if n.Varies = !plain[node]; !n.IsLeaf() {
			n.Left, n.Right = operand(n.Left, n.Varies), operand(n.Right, n.Varies)
		}
		numbers[node] = r.add(n, s.entries[node])
	}
	for i, output := range r.Outputs {
		r.Outputs[i].Node = operand(output.Node, s.isHalf)
	}
	return r
}

// readPlain marks the outputs, and the operands of plain nodes.
func (s *scaledCircuit) readPlain(plain []bool) []bool {
	read := make([]bool, len(s.Nodes))
	for _, output := range s.Outputs {
		read[output.Node] = true
	}
	for node, n := range s.Nodes {
		if plain[node] && !n.IsLeaf() {
			read[n.Left], read[n.Right] = true, true
		}
	}
	return read
}

func (r *residueCircuit) add(n engine.Node, entries []big.Int) int32 {
	r.Nodes, r.entries, r.splits = append(r.Nodes, n), append(r.entries, entries), append(r.splits, false)
	return int32(len(r.Nodes) - 1)
}
