package exact_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/tensorcount/tensorcount/exact"
	"github.com/tensorcount/tensorcount/tensor"
)

// The product of two matrices: the shared index 1 is summed.
func ExampleContract() {
	matrix := []*big.Rat{big.NewRat(1, 2), big.NewRat(1, 3), big.NewRat(1, 4), big.NewRat(1, 5)}
	net := &tensor.Network{
		Sizes:   []int{2, 2, 2},
		Tensors: []tensor.Tensor{{Indices: []tensor.Index{0, 1}, Entries: matrix}, {Indices: []tensor.Index{1, 2}, Entries: matrix}},
		Free:    []tensor.Index{0, 2},
	}
	entries, err := exact.Contract(context.Background(), net, &tensor.Plan{Tree: tensor.Tree{{Left: 0, Right: 1}}}, exact.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(entries)
	// Output: [1/3 7/30 7/40 37/300]
}
