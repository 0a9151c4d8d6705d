package count_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count"
)

func ExampleFormula() {
	f := &cnf.Formula{Variables: 70, Constraints: []cnf.Constraint{
		{Kind: cnf.Or, Literals: []cnf.Literal{1, -2}},
		{Kind: cnf.Parity, Literals: []cnf.Literal{2, 3, 4}},
	}}
	result, err := count.Formula(context.Background(), f, count.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.ExactText(), result.Text(), result.Verified)
	// Output: 442721857769029238784 4.427218577690292e+20 true
}
