package exact

import (
	"cmp"
	"context"
	"encoding/binary"
	"hash/fnv"
	"math"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/tensor"
)

// A scaledCircuit is a circuit whose leaves have been scaled to integers. It numbers its
// nodes as the original does, but subtrees that have been folded are leaves.
type scaledCircuit struct {
	engine.Circuit
	original *engine.Circuit
	bounds   *engine.Bounds
	// entries holds the integers of each leaf that is not a rule.
	entries [][]big.Int

	// Each output has every original leaf once below it, so all share these denominators.
	denominators []*big.Int
	// divisors has the common factor taken out of each node, or nil.
	divisors []*big.Int
	// shifts has the logarithm of each node's integers over its true entries.
	shifts []float64
	// bits bounds the logarithm of each node's integers, and of any partial sum of them.
	bits []float64
	// isHalf says that the output is wanted as quads, and that each slice has all its rounds before the next.
	isHalf bool
}

func scaleToIntegers(ctx context.Context, c *engine.Circuit, bounds *engine.Bounds) (*scaledCircuit, error) {
	nodes := len(c.Nodes)
	s := &scaledCircuit{
		Circuit: *c, original: c, bounds: bounds,
		entries: make([][]big.Int, nodes), divisors: make([]*big.Int, nodes), shifts: make([]float64, nodes), bits: make([]float64, nodes),
	}
	s.Nodes = slices.Clone(c.Nodes)
	for node, n := range c.Nodes {
		if !n.IsLeaf() || n.Tensor.Kind != tensor.Dense {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		entries, denominator := rational.ClearDenominators(n.Tensor.Entries)
		if denominator.BitLen() > 1 {
			s.denominators, s.shifts[node] = append(s.denominators, denominator), rational.Log2(denominator)
		}
		if s.divisors[node] = rational.DivideOut(entries); s.divisors[node] != nil {
			s.shifts[node] -= rational.Log2(s.divisors[node])
		}
		s.setLeaf(int32(node), entries)
	}
	s.measure()
	return s, nil
}

func (s *scaledCircuit) setLeaf(node int32, entries []big.Int) {
	largest := &entries[0]
	for i := range entries {
		if entries[i].CmpAbs(largest) > 0 {
			largest = &entries[i]
		}
	}
	s.Nodes[node] = engine.Node{Indices: s.Nodes[node].Indices, Left: engine.None, Right: engine.None}
	s.entries[node], s.bits[node] = entries, max(0, rational.Log2(largest))
}

// measure brings the shifts and bits of the nodes that are no leaves up to date.
func (s *scaledCircuit) measure() {
	for node := range s.Nodes {
		n := &s.Nodes[node]
		if n.IsLeaf() {
			continue
		}
		s.shifts[node] = s.shifts[n.Left] + s.shifts[n.Right]
		s.bits[node] = s.bits[n.Left] + s.bits[n.Right] + math.Log2(s.Work(n)/s.Entries(n.Indices))
		if s.bounds != nil {
			s.bits[node] = min(s.bits[node], max(0, float64(s.bounds.Nodes[node])+engine.NodeSlack+s.shifts[node]))
		}
	}
}

// resultBits bounds the logarithm of the integer result, with slack for rounded logarithms.
func (s *scaledCircuit) resultBits() float64 {
	most := 0.0
	for _, output := range s.Outputs {
		bits := s.bits[output.Node] + math.Log2(s.Entries(s.Sliced))
		if s.bounds != nil {
			bits = min(bits, s.bounds.Log2Result+s.shifts[output.Node])
		}
		most = max(most, bits+1e-9*(math.Abs(s.shifts[output.Node])+s.bits[output.Node]))
	}
	return most + 0.01
}

func (s *scaledCircuit) isSliced(node int32) bool {
	return s.Entries(s.Nodes[node].Indices) > s.SliceEntries(s.Nodes[node].Indices)
}

// nodeBits is like resultBits, for the entries of any node.
func (s *scaledCircuit) nodeBits(node int32) float64 {
	return s.bits[node] + 1e-9*(math.Abs(s.shifts[node])+s.bits[node]) + 0.01
}

// seal hashes the number of parts and the divisors that were taken out.
func (s *scaledCircuit) seal(parts int) []byte {
	hash := fnv.New64a()
	hash.Write(binary.AppendUvarint(nil, uint64(parts)))
	for node, divisor := range s.divisors {
		if divisor != nil {
			hash.Write(binary.AppendUvarint(divisor.Bytes(), uint64(node)))
		}
	}
	return hash.Sum(nil)
}

// unscale turns the integer result into the true one.
func (s *scaledCircuit) unscale(ctx context.Context, integers []*big.Int, resources engine.Resources) ([]*big.Rat, error) {
	denominator, err := rational.NewDenominator(ctx, s.denominators)
	if err != nil {
		return nil, err
	}
	divisors, err := s.outputDivisors(ctx)
	if err != nil {
		return nil, err
	}
	factors, result := make([]*big.Int, 0, len(integers)), make([]*big.Rat, len(integers))
	for i, divisor := range divisors {
		for range int(s.Entries(s.Outputs[i].Indices)) {
			factors = append(factors, divisor)
		}
	}
	err = eachResult(ctx, resources, len(result), func(_, entry int) (err error) {
		result[entry], err = denominator.Under(ctx, integers[entry], factors[entry])
		return err
	})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	return result, nil
}

// outputDivisors multiplies the divisors below each output.
func (s *scaledCircuit) outputDivisors(ctx context.Context) ([]*big.Int, error) {
	if len(s.Outputs) == 1 {
		product, err := rational.Multiply(ctx, slices.DeleteFunc(slices.Clone(s.divisors), func(x *big.Int) bool { return x == nil }))
		return []*big.Int{product}, err
	}
	one := big.NewInt(1)
	times := func(x, y *big.Int) *big.Int {
		switch {
		case y == nil || y == one:
			return x
		case x == one:
			return y
		}
		return new(big.Int).Mul(x, y)
	}
	below := make([]*big.Int, len(s.Nodes))
	for node, n := range s.original.Nodes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if below[node] = times(one, s.divisors[node]); !n.IsLeaf() {
			below[node] = times(times(below[node], below[n.Left]), below[n.Right])
		}
	}
	divisors := make([]*big.Int, len(s.Outputs))
	for i, output := range s.Outputs {
		divisors[i] = below[output.Node]
	}
	return divisors, nil
}
