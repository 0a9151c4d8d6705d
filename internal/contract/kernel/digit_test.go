package kernel

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

func TestDigitsAreResiduesTimesTheirConstants(t *testing.T) {
	for _, set := range Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) {
			r := oracle.Source(t)
			var primes, constants [4]uint32
			for i, p := range randomModuli(r).primes {
				primes[i] = uint32(p-1) | 1
				constants[i] = []uint32{r.Uint32N(primes[i]), primes[i] - 1}[r.IntN(2)]
			}
			length := Run * (1 + r.IntN(3))
			entries, fractions, digits := make([]float64, length), make([]float64, length), make([]int16, 4*length)
			for i := range 4 * length {
				Quads(entries)[i/4][i%4] = []int16{MaxResidue, -MaxResidue, int16(r.IntN(2*MaxResidue) - MaxResidue)}[r.IntN(3)]
			}
			set.Digits.Convert(digits, entries, fractions, NewRadix(primes, constants))
			for at, fraction := range fractions {
				group, place := at/Group*Group, at%Group
				for i, residue := range Quads(entries)[group+entryAt(place)] {
					digit := int64(digits[4*group+i*Group+place])
					if (digit-int64(residue)*int64(constants[i]))%int64(primes[i]) != 0 || max(digit, -digit) > MaxDigit {
						t.Fatalf("%d times %d modulo %d is not %d", residue, constants[i], primes[i], digit)
					}
					fraction -= float64(digit) / float64(primes[i])
				}
				if math.Abs(fraction) > 1e-14 {
					t.Fatalf("a fraction is off by %v", fraction)
				}
			}
		}))
	}
}

func TestProductsOfTheLargestDigitsDoNotOverflow(t *testing.T) {
	for _, set := range Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) {
			r := oracle.Source(t)
			length := 4 * Run * []int{1, 1 + r.IntN(9), MaxRuns}[r.IntN(3)]
			draw := func() []int16 {
				digits, kind := make([]int16, length), r.IntN(3)
				for i := range digits {
					digits[i] = [...]int16{MaxDigit, -MaxDigit, int16(r.IntN(2*MaxDigit) - MaxDigit)}[kind]
				}
				return digits
			}
			xs, ys := draw(), draw()[r.IntN(2)*2*Group:]
			got := [8]int64{r.Int64() / 2, -1}
			want := got
			set.Digits.Multiply(&got, xs, ys)
			multiplyDigits(&want, xs, ys)
			if got != want {
				t.Fatalf("got %v, want %v", got, want)
			}
		}))
	}
}
