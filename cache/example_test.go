package cache_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/tensorcount/tensorcount/cache"
	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count"
)

func Example() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	store := cache.Open(filepath.Join(folder, "plans.db"), cache.Options{})
	defer store.Close()

	// The second formula is the first with its variables renamed, and one of them negated.
	for _, clauses := range [][]cnf.Constraint{
		{{Literals: []cnf.Literal{1, 2}}, {Literals: []cnf.Literal{2, 3}}},
		{{Literals: []cnf.Literal{3, -1}}, {Literals: []cnf.Literal{-1, 2}}},
	} {
		result, err := count.Formula(context.Background(), &cnf.Formula{Variables: 3, Constraints: clauses}, count.Options{Cache: store})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(result.ExactText(), result.Cache)
	}
	// Output:
	// 5 miss
	// 5 hit
}
