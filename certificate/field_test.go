package certificate

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestDotMatchesBigIntegers(t *testing.T) {
	const largestPrime = 1<<primeBits - 93
	r := rand.New(rand.NewPCG(1, 2))
	for _, m := range []field{randomField(), newField(largestPrime)} {
		p := new(big.Int).SetUint64(m.p)
		if p.BitLen() != primeBits || !p.ProbablyPrime(10) {
			t.Fatalf("%d is not a prime of %d bits", p, primeBits)
		}
		for _, spread := range []uint64{1, m.p} { // the first gives the largest sums
			for length := 1; length <= 8*lazyTerms; length *= 2 {
				a, b, want := make([]uint64, length), make([]uint64, length), new(big.Int)
				for i := range a {
					a[i], b[i] = m.p-1-r.Uint64N(spread), m.p-1-r.Uint64N(spread)
					want.Add(want, product(new(big.Int).SetUint64(a[i]), new(big.Int).SetUint64(b[i])))
				}
				got := new(big.Int).SetUint64(m.dot(a, b))
				if got.Cmp(p) >= 0 || got.Mod(got.Lsh(got, 64), p).Cmp(want.Mod(want, p)) != 0 {
					t.Errorf("length %d modulo %d", length, p)
				}
			}
		}
	}
}
