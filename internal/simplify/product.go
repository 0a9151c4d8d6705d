package simplify

import (
	"context"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
)

var (
	one        = big.NewRat(1, 1)
	two        = big.NewRat(2, 1)
	unweighted = &cnf.Weight{True: one, False: one}
)

// product multiplies many fractions by balanced trees, and reduces once. Even one gcd of the two
// products takes quadratic time, so the small primes of the denominators are cancelled first,
// by their exponents. For decimal weights that leaves a denominator of one.
func product(ctx context.Context, factors []*big.Rat) (*big.Rat, error) {
	if len(factors) == 1 {
		return new(big.Rat).Set(factors[0]), nil
	}
	if slices.ContainsFunc(factors, func(x *big.Rat) bool { return x.Sign() == 0 }) {
		return new(big.Rat), nil
	}
	numerators, denominators := make([]*big.Int, len(factors)), make([]*big.Int, len(factors))
	for i, x := range factors {
		numerators[i], denominators[i] = x.Num(), x.Denom()
	}
	var above, below []*big.Int
	if len(factors) >= cancelFrom {
		for _, p := range [...]int64{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31} {
			if under := divideOut(denominators, p); under > 0 {
				over := divideOut(numerators, p)
				above, below = append(above, power(p, over-under)), append(below, power(p, under-over))
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	result := new(big.Rat).SetFrac(multiply(ctx, numerators), multiply(ctx, denominators))
	// What was set aside shares no prime with the rest, so the fraction stays in lowest terms.
	result.Num().Mul(result.Num(), multiply(ctx, above))
	result.Denom().Mul(result.Denom(), multiply(ctx, below))
	return result, ctx.Err()
}

// cancelFrom is the number of factors below which the gcd is too cheap to avoid.
const cancelFrom = 64

// power returns p^exponent, or 1 for a negative exponent.
func power(p, exponent int64) *big.Int {
	return new(big.Int).Exp(big.NewInt(p), big.NewInt(max(exponent, 0)), nil)
}

// divideOut replaces each number by what is left without the prime p, and counts the divisions.
func divideOut(numbers []*big.Int, p int64) (exponent int64) {
	prime := big.NewInt(p)
	for i, n := range numbers {
		if n.IsInt64() {
			word, before := n.Int64(), exponent
			for ; word%p == 0; word /= p {
				exponent++
			}
			if exponent > before {
				numbers[i] = big.NewInt(word)
			}
			continue
		}
		for {
			quotient, remainder := new(big.Int).QuoRem(numbers[i], prime, new(big.Int))
			if remainder.Sign() != 0 {
				break
			}
			numbers[i] = quotient
			exponent++
		}
	}
	return exponent
}

// multiply returns the product of the numbers, which may be one of them. Once the context has
// ended its result means nothing.
func multiply(ctx context.Context, numbers []*big.Int) *big.Int {
	switch {
	case len(numbers) == 1:
		return numbers[0]
	case len(numbers) == 0, len(numbers) > cancelFrom && ctx.Err() != nil:
		return big.NewInt(1)
	}
	half := len(numbers) / 2
	return new(big.Int).Mul(multiply(ctx, numbers[:half]), multiply(ctx, numbers[half:]))
}

func isOne(x *big.Rat) bool { return equal(x, one) }

func equal(x, y *big.Rat) bool {
	return x == y || x.Num().Cmp(y.Num()) == 0 && x.Denom().Cmp(y.Denom()) == 0
}
