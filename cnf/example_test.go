package cnf_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/tensorcount/tensorcount/cnf"
)

func ExampleRead() {
	const cachet = "p cnf 2 3\nw 1 0.3\nw 2 -1\n1 -2 0\n"
	f, warnings, err := cnf.Read(context.Background(), strings.NewReader(cachet), cnf.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(warnings)
	if err := cnf.Write(os.Stdout, f); err != nil {
		log.Fatal(err)
	}
	// Output:
	// [line 1: the header declares 3 clauses, and the file has 1]
	// c t wmc
	// p cnf 2 1
	// c p weight 1 0.3 0
	// c p weight -1 0.7 0
	// c p weight 2 1 0
	// c p weight -2 1 0
	// 1 -2 0
}
