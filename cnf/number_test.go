package cnf_test

import (
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/cnf"
)

func TestParseNumber(t *testing.T) {
	for text, want := range map[string]string{"010/3": "10/3", "-1.5/-2e1": "3/40", "+.5": "1/2", "5.": "5", "0E-8": "0", "-0": "0"} {
		if got, err := cnf.ParseNumber(text, cnf.Limits{}); err != nil || got.RatString() != want {
			t.Errorf("%s: got %v, %v, want %s", text, got, err, want)
		}
	}
	for _, text := range append(strings.Fields("0x10 0b1 1_0 1p3 . - e1 1e 1e+ 1e1.5 0.2.5 1/0 1/ /2 1/2/3 --1 inf NaN 50% ١ 1e10001 1e-99999999999999999999"), "", " 1") {
		if got, err := cnf.ParseNumber(text, cnf.Limits{}); err == nil {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}

func TestDecimalsAgreeWithMathBig(t *testing.T) {
	decimals := rapid.StringMatching(`[-+]?[0-9]{1,25}(\.[0-9]{0,25})?([eE][-+]?[0-9]{1,2})?`)
	rapid.Check(t, func(t *rapid.T) {
		text := decimals.Draw(t, "text")
		want, _ := new(big.Rat).SetString(text)
		if got, err := cnf.ParseNumber(text, cnf.Limits{}); err != nil || got.Cmp(want) != 0 {
			t.Fatalf("got %v, %v, want %v", got, err, want)
		}
	})
}
