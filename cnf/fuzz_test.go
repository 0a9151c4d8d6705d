package cnf_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tensorcount/tensorcount/cnf"
)

// FuzzRead checks that any input gives a typed error or a valid formula that can be written, and
// that reading a byte at a time, which avoids the fast path, changes nothing.
func FuzzRead(f *testing.F) {
	for _, c := range refusals {
		f.Add(lines(c.text[:min(len(c.text), 100)]))
	}
	for _, saved := range savedForms(f) {
		f.Add(saved)
	}
	f.Add(chain(200))
	f.Add(lines("p cnf 3 2\r|w 1 0.3\r|x1 -2 0\r|vp 1 0|3\t0\r%"))
	f.Add(`{"variables":3,"clauses":[[1,-2]],"exactly_one":[[2,3]],"weights":{"1":"1/3"},"shown":[1]}`)
	options := cnf.Options{Limits: cnf.Limits{Bytes: 1 << 20, Variables: 1000, Digits: 100, Exponent: 100}}
	f.Fuzz(func(t *testing.T, text string) {
		formula, warnings, err := read(text, options)
		if _, typed := errors.AsType[*cnf.Error](err); err != nil && !typed {
			t.Fatalf("untyped error %v", err)
		}
		// The reader looks ahead at the start, so blanks push the text beyond that.
		if plain, damage := textOf(text, options.Limits); damage == nil && plain == text && len(text) < 1<<16 {
			slowly := io.MultiReader(strings.NewReader(strings.Repeat(" ", 1024)), iotest.OneByteReader(strings.NewReader(text)))
			again, warningsAgain, errAgain := cnf.Read(t.Context(), slowly, options)
			if fmt.Sprint(warnings, err) != fmt.Sprint(warningsAgain, errAgain) || err == nil && again.Hash() != formula.Hash() {
				t.Fatalf("at once: %v, %v; slowly: %v, %v", warnings, err, warningsAgain, errAgain)
			}
		}
		if err != nil {
			return
		}
		write := cnf.Write
		if hasGroups(formula) {
			write = cnf.WriteJSON
		}
		if roundTrip(t, write, formula).Hash() != formula.Hash() {
			t.Fatal("writing changes the hash")
		}
	})
}
