package exact

import (
	"context"
	"math"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// The scalar product of two tensors of residues needs no entry as a long number. An entry is Σ dᵢ·M/pᵢ − k·M, with
// digits dᵢ and a *wrap* k of 16 bits. So the scalar product follows from those of each row of digits, or of wraps,
// of one tensor with each of the other. These are sums of machine integers.

// A basis has spareBits more than its numbers. Σ dᵢ/pᵢ is then so near to k that a fault shows in its entry, however
// little that adds to the result. One wrong residue moves it by at least 1/pᵢ, which is over twice as far.
const spareBits = 15

const primesPerRound = len(kernel.Quad{})

// A basis is the primes of a half.
type basis struct {
	tree *remainderTree
	// radixes is by round.
	radixes []*kernel.Radix
	// tolerance bounds the distance of Σ dᵢ/pᵢ from k.
	tolerance float64
}

func newBasis(ctx context.Context, bits float64) (b basis, err error) {
	b.tree, err = newRemainderTree(ctx, quadForm.primesFor(bits+spareBits))
	if err != nil {
		return b, err
	}
	for from := 0; from < len(b.tree.primes); from += primesPerRound {
		b.radixes = append(b.radixes, kernel.NewRadix([4]uint32(b.tree.primes[from:]), [4]uint32(b.tree.inverses[from:])))
	}
	terms := float64(len(b.tree.primes))
	b.tolerance = math.Exp2(bits-rational.Log2(b.tree.modulus)) + terms*terms*0x1p-50
	return b, nil
}

// A table holds the quads of one half: a run of entries for each round, a stride apart.
type table struct {
	*basis
	quads  []float64
	stride int
}

// chunkEntries of one round stay in the level 1 cache while they meet all rounds of the other half.
const chunkEntries = 5 * kernel.Run

// A digitSums belongs to one thread.
type digitSums struct {
	// sums has those of each round of the first half with each two rows of the second. The wraps come last, as
	// a round with one row.
	sums      [][8]int64
	fractions [chunkEntries]float64
	// rounds has the digits of a chunk of each half, and then its wraps.
	rounds [2][][primesPerRound * chunkEntries]int16
}

func newDigitSums(first, second *basis) *digitSums {
	d := &digitSums{sums: make([][8]int64, digitSumCount(first, second))}
	for i, b := range [...]*basis{first, second} {
		d.rounds[i] = make([][primesPerRound * chunkEntries]int16, len(b.radixes)+1)
	}
	return d
}

func digitSumCount(first, second *basis) int {
	return (len(first.radixes) + 1) * (2*len(second.radixes) + 1)
}

func digitSumBytes(first, second *basis) int64 {
	return int64(64*digitSumCount(first, second) + 8*chunkEntries*(len(first.radixes)+len(second.radixes)+3))
}

// convert fills the rounds of one half.
func (d *digitSums) convert(half int, t table, from, length int, kernels *kernel.DigitKernels) error {
	fractions, rounds := d.fractions[:length], d.rounds[half]
	clear(fractions)
	for round, radix := range t.radixes {
		kernels.Convert(rounds[round][:], t.quads[round*t.stride+from:][:length], fractions, radix)
	}
	const rounder = 3 << 51 // leaves the nearest integer in the last bits of what it is added to
	tolerance := t.tolerance * t.tolerance
	for group := 0; group < length; group += kernel.Group {
		wraps := (*[kernel.Group]int16)(rounds[len(t.radixes)][primesPerRound*group:])
		for place, x := range (*[kernel.Group]float64)(fractions[group:]) {
			wrap := x + rounder
			if distance := x - (wrap - rounder); distance*distance > tolerance {
				return ErrBound
			}
			wraps[place] = int16(math.Float64bits(wrap))
		}
	}
	return nil
}

// add takes the same chunk of both halves.
func (d *digitSums) add(tables *[2]table, from, length int, kernels *kernel.DigitKernels) error {
	for half, t := range tables {
		err := d.convert(half, t, from, length, kernels)
		if err != nil {
			return err
		}
	}
	xs, ys := d.rounds[0], d.rounds[1]
	pairs := 2*len(ys) - 1
	for round := range xs {
		for pair := range pairs {
			kernels.Multiply(&d.sums[round*pairs+pair], xs[round][:primesPerRound*length], ys[pair/2][pair%2*2*kernel.Group:])
		}
	}
	return nil
}

// scalarProduct joins the sums of all threads.
func scalarProduct(ctx context.Context, first, second *basis, threads []*digitSums) (*big.Int, error) {
	sum := func(row, column int) (total int64) {
		for _, d := range threads {
			total += d.sums[row/primesPerRound*(2*len(second.radixes)+1)+column/2][row%primesPerRound*2+column%2]
		}
		return total
	}
	j, total := second.tree.newJoiner(ctx), new(big.Int)
	var term, factor big.Int
	for row := 0; row <= len(first.tree.primes) && ctx.Err() == nil; row++ {
		// Whole primes go from a sum of digits to that of the wraps, which leaves a digit.
		wraps := -sum(row, len(j.digits))
		for column, prime := range second.tree.primes {
			x, p := sum(row, column), int64(prime)
			quotient := x / p
			if x < quotient*p {
				quotient--
			}
			j.digits[column], wraps = uint32(x-quotient*p), wraps+quotient
		}
		term.Add(j.sum(&term, second.tree, 0, j.digits), factor.Mul(big.NewInt(wraps), second.tree.modulus))
		if row < len(first.tree.primes) {
			factor.Quo(first.tree.modulus, big.NewInt(int64(first.tree.primes[row])))
		} else {
			factor.Neg(first.tree.modulus)
		}
		total.Add(total, j.term.Mul(&term, &factor))
	}
	return total, ctx.Err()
}
