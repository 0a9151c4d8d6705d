package exact

import (
	"context"
	"errors"
	"math/big"
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/internal/engine"
	"github.com/tensorcount/tensorcount/internal/kernel"
	"github.com/tensorcount/tensorcount/internal/product"
)

// ErrBound says that a number outgrew the bound proven for it, which only a fault can cause.
var ErrBound = errors.New("an integer exceeds the bound proven for it")

// residueArithmetic computes a residueCircuit in float64, for one prime at a time.
type residueArithmetic struct {
	circuit  *residueCircuit
	executor *product.Executor
	arena    []float64
	prime    uint32
	modulus  kernel.Modulus
}

func (r *residueArithmetic) Load(node int32, place int) error {
	n, entries := &r.circuit.Nodes[node], r.arena[place:]
	if n.Tensor != nil {
		r.circuit.Fill(n.Tensor, func(i int, x *big.Rat) { entries[i] = float64(x.Sign()) })
	}
	for i := range r.circuit.entries[node] {
		if x := &r.circuit.entries[node][i]; n.Varies {
			entries[i] = r.modulus.Reduce(float64(x.Sign() * int(remainder(x, r.prime))))
		} else {
			entries[i] = float64(x.Int64())
		}
	}
	return nil
}

// remainder is of the magnitude of x.
func remainder(x *big.Int, prime uint32) uint {
	var rest uint
	for _, word := range slices.Backward(x.Bits()) {
		_, rest = bits.Div(rest, uint(word), uint(prime))
	}
	return rest
}

func (r *residueArithmetic) Multiply(ctx context.Context, step *engine.Step, place, a, b int) error {
	terms := product.Terms{Scale: 1}
	if r.circuit.Nodes[step.Node].Varies {
		terms.Modulus = r.modulus
	}
	seen, err := r.executor.Multiply(ctx, step.Product, r.arena[place:], r.arena[a:], r.arena[b:], terms)
	// A plain sum that was rounded would be wrong by too little for the float64 count to notice.
	if _, high := seen.Exponents(); err == nil && high > 53 {
		return ErrBound
	}
	return err
}
