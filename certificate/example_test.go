package certificate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorcount/tensorcount/certificate"
	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count"
)

func ExampleVerify() {
	f := &cnf.Formula{Variables: 3, Constraints: []cnf.Constraint{{Literals: []cnf.Literal{1, 2}}, {Literals: []cnf.Literal{2, 3}}}}
	result, err := count.Formula(context.Background(), f, count.Options{Certify: true})
	if err != nil {
		log.Fatal(err)
	}
	report, err := certificate.Verify(context.Background(), f, result.Certificate, certificate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Count, report.Log2FalsePass <= -80)
	// Output: 5 true
}
