package reduce_test

import (
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/tensor"
)

func TestDeadValuesAddNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net := &tensor.Network{Free: []tensor.Index{0}[:r.IntN(2)]}
		numbers := func(count, zeros int) (entries []*big.Rat) {
			for range count {
				entries = append(entries, big.NewRat(max(0, r.Int64N(9)+1-int64(zeros)), 1))
			}
			return entries
		}
		for range 4 {
			size := 1 + r.IntN(7)
			net.Sizes, net.Weights = append(net.Sizes, size), append(net.Weights, numbers(size*r.IntN(2), 3))
		}
		for range r.IntN(5) {
			table, entries := tensor.Tensor{}, 1
			for _, index := range r.Perm(4)[:1+r.IntN(3)] {
				table.Indices, entries = append(table.Indices, tensor.Index(index)), entries*net.Sizes[index]
			}
			table.Entries = numbers(entries, r.IntN(7))
			net.Tensors = append(net.Tensors, table)
		}
		want, pruned := oracle.Contract(net), reduce.WithoutDeadValues(net)
		err := pruned.Validate()
		if err != nil || !slices.EqualFunc(oracle.Contract(pruned), want, func(x, y *big.Rat) bool { return x.Cmp(y) == 0 }) {
			t.Fatalf("the value has changed: %v", err)
		}
	})
}

func TestDeadValuesLeaveEvenSizes(t *testing.T) {
	for size, want := range map[int]int{2: 2, 3: 2, 4: 3, 11: 10, 16: 16} {
		weights := slices.Repeat([]*big.Rat{big.NewRat(1, 2)}, size)
		weights[0] = new(big.Rat)
		if got := reduce.WithoutDeadValues(&tensor.Network{Sizes: []int{size}, Weights: [][]*big.Rat{weights}}).Sizes[0]; got != want {
			t.Errorf("%d values become %d, not %d", size, got, want)
		}
	}
}
