package count_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count"
)

func ExamplePrepare() {
	ctx, options := context.Background(), count.Options{}
	f := &cnf.Formula{Variables: 3, Constraints: []cnf.Constraint{{Literals: []cnf.Literal{1, 2}}, {Literals: []cnf.Literal{-2, 3}}}}
	p, err := count.Prepare(ctx, f, options)
	if err != nil {
		log.Fatal(err)
	}
	rare := map[cnf.Literal]*big.Rat{1: big.NewRat(1, 10)}
	results, err := p.Counts(ctx, []count.Query{{}, {Assume: []cnf.Literal{-3}}, {Weights: rare}}, options)
	if err != nil {
		log.Fatal(err)
	}
	marginals, err := p.Marginals(ctx, count.Query{}, options)
	if err != nil {
		log.Fatal(err)
	}
	best, err := p.Best(ctx, count.Query{Weights: rare}, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("counts:", results[0].ExactText(), results[1].ExactText(), results[2].ExactText())
	fmt.Println("marginal of 3:", marginals.Variables[2].ExactText())
	fmt.Println("best:", best.Model)
	// Output:
	// counts: 4 1 13/10
	// marginal of 3: 3/4
	// best: [-1 2 3]
}
