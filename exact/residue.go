package exact

import (
	"context"
	"errors"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// ErrBound says that a number outgrew the bound proven for it, which only a fault can cause.
var ErrBound = errors.New("an integer exceeds the bound proven for it")

// residueArithmetic computes a residueCircuit for one round at a time.
type residueArithmetic struct {
	circuit  *residueCircuit
	kernels  *kernel.Set
	executor *product.Executor
	arena    []float64

	primes []uint32
	// modulus is the product of the primes, and terms reduce by them.
	modulus uint64
	terms   product.Terms
}

func (r *residueArithmetic) use(primes []uint32) {
	r.primes, r.modulus, r.terms = primes, 1, product.Terms{Scale: 1}
	for _, prime := range primes {
		r.modulus *= uint64(prime)
	}
	if r.circuit.form == quadForm {
		r.terms.Moduli = kernel.NewModuli([4]uint32(primes))
	} else {
		r.terms.Modulus = kernel.NewModulus(primes[0])
	}
}

func (r *residueArithmetic) Load(node int32, place int) error {
	n, entries := &r.circuit.Nodes[node], r.arena[place:]
	if n.Tensor != nil {
		r.circuit.Fill(n.Tensor, func(i int, x *big.Rat) { entries[i] = float64(x.Sign()) })
	}
	for i := range r.circuit.entries[node] {
		if x := &r.circuit.entries[node][i]; n.Varies {
			r.store(place+i, int64(rational.Residue(x, r.modulus)))
		} else {
			entries[i] = float64(x.Int64())
		}
	}
	r.split(node, entries, entries[:int(r.circuit.Entries(n.Indices))])
	return nil
}

func (r *residueArithmetic) store(place int, x int64) {
	if r.circuit.form == floatForm {
		r.arena[place] = r.terms.Modulus.Reduce(float64(x))
		return
	}
	for i, prime := range r.primes {
		kernel.Quads(r.arena)[place][i] = int16((x+int64(prime/2))%int64(prime)) - int16(prime/2)
	}
}

// residue is of an entry of an output, for the round's prime of the given number.
func (r *residueArithmetic) residue(node int32, place, number int) uint32 {
	x, prime := int64(kernel.Quads(r.arena)[place][number]), int64(r.primes[number])
	if r.circuit.form == floatForm || !r.circuit.Nodes[node].Varies {
		x = int64(r.arena[place])
	}
	return uint32((x%prime + prime) % prime)
}

func (r *residueArithmetic) Multiply(ctx context.Context, step *engine.Step, place, a, b int) error {
	if r.circuit.Nodes[step.Node].Mapped {
		r.split(step.Node, r.arena[place:], r.arena[a:][:step.Product.Size])
		return nil
	}
	terms := r.terms
	if !r.circuit.Nodes[step.Node].Varies || r.circuit.splits[step.Node] {
		terms = product.Terms{Scale: 1}
	}
	seen, err := r.executor.Multiply(ctx, step.Product, r.arena[place:], r.arena[a:], r.arena[b:], terms)
	if err != nil {
		return err
	}
	// A plain sum that was rounded would be wrong by too little for the float64 count to notice.
	if _, high := seen.Exponents(); high > 53 {
		return ErrBound
	}
	r.split(step.Node, r.arena[place:], r.arena[place:][:step.Product.Size])
	return nil
}

func (r *residueArithmetic) split(node int32, quads, integers []float64) {
	if r.circuit.splits[node] {
		r.kernels.Split(quads, integers, r.terms.Moduli)
	}
}
