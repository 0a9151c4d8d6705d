package float_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/tensor"
)

// The clause (x1 or x2), where x1 weighs 10^-400 when true and 0 when false.
func ExampleContract() {
	tiny, _ := new(big.Rat).SetString("1e-400")
	net := &tensor.Network{
		Sizes:   []int{2, 2},
		Weights: [][]*big.Rat{{new(big.Rat), tiny}, nil},
		Tensors: []tensor.Tensor{tensor.Constraint(tensor.Or, []int32{1, 2})},
	}
	estimates, err := float.Contract(context.Background(), net, &tensor.Plan{}, float.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g %t\n", estimates[0].Value, estimates[0].RelativeError() < 1e-15)
	// Output: 2e-400 true
}
