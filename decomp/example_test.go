package decomp_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/tensor"
)

// The paper's example. Variable y occurs four times, so only a method that factors its tensor
// gets below rank four.
func ExamplePlan() {
	const w, x, y, z = 1, 2, 3, 4
	net := &tensor.Network{Sizes: []int{2, 2, 2, 2}}
	for _, clause := range [][]int32{{w, x, -y}, {w, y, z}, {-x, -y}, {-y, -z}} {
		net.Tensors = append(net.Tensors, tensor.Constraint(tensor.Or, clause))
	}
	for _, method := range []decomp.Method{decomp.LG, decomp.FT, decomp.Auto} {
		result, err := decomp.Plan(context.Background(), net, decomp.Options{Method: method})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(method, result.Cost.MaxRank)
	}
	// Output:
	// lg 4
	// ft 3
	// auto 3
}

func ExampleDecompose() {
	g, err := decomp.ReadGraph(strings.NewReader("p tw 4 4\n1 2\n2 3\n3 1\n3 4\n"))
	if err != nil {
		log.Fatal(err)
	}
	td, err := decomp.Decompose(context.Background(), g, decomp.DecomposeOptions{})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := td.WriteTo(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// s td 2 3 4
	// b 1 3 4
	// b 2 1 2 3
	// 2 1
}

func ExampleWriteDOT() {
	product := &tensor.Network{
		Sizes:   []int{8, 4, 2},
		Tensors: []tensor.Tensor{{Indices: []tensor.Index{0, 1}}, {Indices: []tensor.Index{1, 2}}},
		Free:    []tensor.Index{0, 2},
	}
	if err := decomp.WriteDOT(os.Stdout, product, tensor.Plan{Tree: tensor.Tree{{Left: 0, Right: 1}}}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// digraph plan {
	//   rankdir=BT;
	//   n0 [shape=box, label="tensor 0\nrank 2"];
	//   n1 [shape=box, label="tensor 1\nrank 2"];
	//   n2 [label="rank 2\n2^6.0 flops"];
	//   n0 -> n2;
	//   n1 -> n2;
	// }
}
