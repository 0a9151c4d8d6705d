package exact

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"
)

func TestResiduesJoinToTheirNumber(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := new(big.Int).SetBytes(rapid.SliceOfN(rapid.Byte(), 0, 300).Draw(t, "magnitude"))
		if rapid.Bool().Draw(t, "negative") {
			want.Neg(want)
		}
		for _, f := range []form{quadForm, floatForm} {
			primes := f.primesFor(float64(want.BitLen() + 1))
			var residues []uint32
			for _, p := range primes {
				residues = append(residues, uint32(new(big.Int).Mod(want, big.NewInt(int64(p))).Uint64()), 0)
			}
			tree, err := newRemainderTree(t.Context(), primes)
			if got := tree.nearestZero(tree.newJoiner(t.Context()), residues, 2); err != nil || got.Cmp(want) != 0 {
				t.Fatalf("got %v, %v; want %v", got, err, want)
			}
		}
	})
}
