package exact

import (
	"context"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
)

// Up to these sizes a product and its common factor cost little. The factors matter: a
// table of probabilities that was spelled with one variable per row sheds most of its digits.
const (
	tinyWork = 64
	tinyBits = 1024
)

// tinySubtrees marks the nodes that are worth folding for their common factors alone.
func (s *scaledCircuit) tinySubtrees() []bool {
	if len(s.denominators) == 0 {
		return nil
	}
	tiny := make([]bool, len(s.Nodes))
	for node := range s.Nodes {
		n := &s.Nodes[node]
		tiny[node] = n.IsLeaf() || tiny[n.Left] && tiny[n.Right] && s.bits[node] <= tinyBits && s.Work(n) <= tinyWork
	}
	return tiny
}

// fold computes the marked nodes in big.Int, over all slices at once, and makes them leaves.
// The operands of a marked node must be marked.
func (s *scaledCircuit) fold(ctx context.Context, marked []bool, resources engine.Resources) error {
	if marked == nil {
		return nil
	}
	part := &engine.Circuit{Sizes: s.Sizes, Nodes: s.Nodes, Outputs: s.frontier(marked)}
	if len(part.Outputs) == 0 {
		return nil
	}
	program, err := engine.Compile(ctx, part, engine.Options{})
	if err != nil {
		return err
	}
	if err := resources.Check(bigBytes(program, s.bits)); err != nil {
		return err
	}
	store := &foldingStore{Store: engine.NewStore(program, &bigNumbers{ctx: ctx, circuit: part, entries: s.entries, threads: resources.Workers()}), scaled: s}
	machine := engine.NewMachine(program, store)
	if err := machine.Run(ctx, 0, 0); err != nil {
		return err
	}
	result := make([]big.Int, program.Results)
	machine.EachTerm(func(entry int, _ int32, place int) { result[entry] = store.Arena[place] })
	for _, output := range part.Outputs {
		count := int(s.Entries(output.Indices))
		s.setLeaf(output.Node, result[:count:count])
		result = result[count:]
	}
	s.measure()
	return nil
}

// frontier lists the marked products that an output or an unmarked node reads.
func (s *scaledCircuit) frontier(marked []bool) []engine.Output {
	read, needed := make([]bool, len(s.Nodes)), s.Needed()
	for _, output := range s.Outputs {
		read[output.Node] = true
	}
	var outputs []engine.Output
	for node, n := range slices.Backward(s.Nodes) {
		switch {
		case n.IsLeaf() || !needed[node]:
		case !marked[node]:
			read[n.Left], read[n.Right] = true, true
		case read[node]:
			outputs = append(outputs, engine.Output{Node: int32(node), Indices: n.Indices})
		}
	}
	return outputs
}

// A foldingStore takes the common factor out of each small result.
type foldingStore struct {
	*engine.Store[big.Int]
	scaled *scaledCircuit
}

func (f *foldingStore) Multiply(ctx context.Context, step *engine.Step, place, a, b int) error {
	if err := f.Store.Multiply(ctx, step, place, a, b); err != nil {
		return err
	}
	s, node := f.scaled, step.Node
	s.shifts[node] = s.shifts[step.A] + s.shifts[step.B]
	summed := step.Product.Work > float64(step.Product.Size)
	if summed && len(s.denominators) > 0 && s.bits[node] <= tinyBits {
		if s.divisors[node] = rational.DivideOut(f.Arena[place : place+step.Product.Size]); s.divisors[node] != nil {
			s.shifts[node] -= rational.Log2(s.divisors[node])
		}
	}
	return nil
}
