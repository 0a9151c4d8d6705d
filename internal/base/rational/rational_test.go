package rational

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

func TestProductIsInLowestTerms(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		factors, want := make([]*big.Rat, r.IntN(30)), big.NewRat(1, 1)
		for i := range factors {
			factors[i] = oracle.Number(r, oracle.Signed)
			want.Mul(want, factors[i])
		}
		if got, err := Product(t.Context(), factors); err != nil || got.String() != want.String() {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}

// longNumber has either sign, and runs of zeros and ones that make carries travel.
func longNumber(r *rand.Rand, words int) *big.Int {
	digits := make([]big.Word, words)
	for i := range digits {
		digits[i] = [...]big.Word{0, ^big.Word(0), big.Word(r.Uint()), big.Word(r.Uint())}[r.IntN(4)]
	}
	x := new(big.Int).SetBits(append(digits, 1))
	if r.IntN(2) == 0 {
		x.Neg(x)
	}
	return x
}

func TestUnderCancelsAnyNumberOfFives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		factor := rapid.Custom(func(t *rapid.T) *big.Int {
			x := big.NewInt(rapid.SampledFrom([]int64{1, 1, 2, 3, 16, 21}).Draw(t, "rest"))
			return x.Mul(x, new(big.Int).Exp(big.NewInt(5), big.NewInt(rapid.Int64Range(0, 700).Draw(t, "fives")), nil))
		})
		below, bottom := rapid.SliceOfN(factor, 0, 4).Draw(t, "below"), big.NewInt(1)
		for _, x := range below {
			bottom.Mul(bottom, x)
		}
		d, _ := NewDenominator(t.Context(), below)
		for range 3 {
			x, y := factor.Draw(t, "above"), big.NewInt(rapid.Int64().Draw(t, "other"))
			got, err := d.Under(t.Context(), x, y)
			if want := new(big.Rat).SetFrac(y.Mul(x, y), bottom); err != nil || got.String() != want.String() {
				t.Fatalf("got %v, %v; want %v", got, err, want)
			}
		}
	})
}

func TestLongOperationsAgreeWithMathBig(t *testing.T) {
	r, c := rand.New(rand.NewPCG(1, 2)), NewCalculator(t.Context())
	for _, words := range [][2]int{{6000, 6000}, {13001, 12000}, {900, 70000}, {15000, 7600}, {9000, 25000}} {
		x, y := longNumber(r, words[0]), longNumber(r, words[1])
		if c.Times(x, y).Cmp(new(big.Int).Mul(x, y)) != 0 {
			t.Errorf("wrong product of %v words", words)
		}
	}
	for _, words := range [][2]int{{13000, 6000}, {70000, 900}, {24000, 21000}, {5, 9000}} {
		x, y := longNumber(r, words[0]), longNumber(r, words[1])
		// One less than a multiple makes the leading bits mislead.
		for _, x := range []*big.Int{x, new(big.Int).Sub(c.Times(c.Quo(x, y), y), big.NewInt(int64(x.Sign())))} {
			quotient, rest := c.QuoRem(x, y)
			want, wantRest := new(big.Int).QuoRem(x, y, new(big.Int))
			if quotient.Cmp(want) != 0 || rest.Cmp(wantRest) != 0 {
				t.Errorf("wrong quotient of %v words", words)
			}
		}
	}
	padded := c.Power(10, 400_000)
	for _, x := range []*big.Int{longNumber(r, 26000), padded, new(big.Int).Sub(big.NewInt(7), padded)} {
		text, err := Text(t.Context(), new(big.Rat).SetInt(x))
		if err != nil || text != x.String() {
			t.Errorf("wrong digits of %d bits: %v", x.BitLen(), err)
		}
	}
	for _, words := range [][3]int{{5000, 1500, 1500}, {6500, 40, 300}, {10, 6200, 6200}, {300, 40000, 900}} {
		common := longNumber(r, words[0])
		x, y := c.Times(common, longNumber(r, words[1])), c.Times(common, longNumber(r, words[2]))
		if c.GCD(x, y).Cmp(new(big.Int).GCD(nil, nil, x, y)) != 0 {
			t.Errorf("wrong divisor of %v words", words)
		}
	}
}

func TestFractionsAgreeWithMathBig(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		terms, want := make([]*big.Rat, r.IntN(10)), new(big.Rat)
		for i := range terms {
			terms[i] = oracle.Number(r, oracle.Signed)
			want.Add(want, terms[i])
		}
		sum, err := Sum(t.Context(), terms)
		if err != nil || sum.String() != want.String() {
			t.Fatalf("the sum is %v, %v; want %v", sum, err, want)
		}
		x := new(big.Rat).SetFrac(longNumber(r, r.IntN(60)), longNumber(r, r.IntN(3)))
		if r.IntN(2) == 0 {
			x.SetInt(new(big.Int).Lsh(big.NewInt(r.Int64N(1<<55)), 3000)) // exact, or a tie
		}
		quotient, err := Quotient(t.Context(), sum, x.Add(x, big.NewRat(int64(1-x.Sign()*x.Sign()), 1)))
		if err != nil || quotient.String() != want.Quo(want, x).String() {
			t.Fatalf("the quotient is %v, %v; want %v", quotient, err, want)
		}
		rounded, wantRounded := Round(x, 53), new(big.Float).SetPrec(53).SetRat(x)
		if rounded.Cmp(wantRounded) != 0 || rounded.Acc() != wantRounded.Acc() {
			t.Fatalf("%v is rounded to %v, want %v", x, rounded, wantRounded)
		}
	})
}

// Each of these would take math/big minutes or more.
func TestLongOperationsObeyTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	r := rand.New(rand.NewPCG(1, 2))
	long, short := longNumber(r, 1<<21), longNumber(r, 5000)
	x, y := new(big.Rat).SetInt(long), new(big.Rat).SetInt(longNumber(r, 1<<20))
	denominator, err := NewDenominator(t.Context(), []*big.Int{short.Abs(short)})
	if err != nil {
		t.Fatal(err)
	}
	for name, err := range map[string]error{
		"multiplying": errorOf(Multiply(ctx, slices.Repeat([]*big.Int{short}, 1000))),
		"reducing":    errorOf(denominator.Under(ctx, long)),
		"dividing":    errorOf(Quotient(ctx, x, y)),
		"adding":      errorOf(Sum(ctx, []*big.Rat{new(big.Rat).Inv(x), new(big.Rat).Inv(y)})),
		"printing":    errorOf(Text(ctx, x)),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
