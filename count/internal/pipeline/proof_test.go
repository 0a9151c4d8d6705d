package pipeline

import (
	"bufio"
	"bytes"
	"compress/flate"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/certificate"
	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/calltest"
	"github.com/tensorcount/tensorcount/count/internal/contraction"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/proof"
	"github.com/tensorcount/tensorcount/count/internal/proof/sumcheck"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/internal/logic/simplify"
)

// knotted draws a circuit with random clauses, so that a SAT solver finds what propagation does not.
func knotted(r *rand.Rand) *cnf.Formula {
	f := oracle.Circuit(r, 13, oracle.Weights(r.IntN(2)*r.IntN(2)))
	for range r.IntN(3) * r.IntN(2*f.Variables) {
		var clause cnf.Constraint
		for _, v := range r.Perm(f.Variables)[:3+r.IntN(2)] {
			clause.Literals = append(clause.Literals, cnf.Literal((v+1)*(2*r.IntN(2)-1)))
		}
		f.Constraints = append(f.Constraints, clause)
	}
	if f.Projected = r.IntN(3) == 0; f.Projected {
		f.Shown = slices.DeleteFunc(formula.UpTo(f.Variables), func(int32) bool { return r.IntN(2) == 0 })
	}
	return f
}

// countByAnyMeans takes every rule of the simplifier, and then either engine.
func countByAnyMeans(ctx context.Context, r *rand.Rand, f *cnf.Formula, certified bool) (*call.Answer, error) {
	c := contraction.NewContractor(calltest.New(true))
	defer c.Close()
	c.Certify, c.Certified, c.WantsDocument, sumcheck.Eager = true, certified, true, r.IntN(2) == 0
	if r.IntN(2) == 0 {
		c.Method = call.Search
	}
	effort := []simplify.Effort{simplify.None, simplify.Normal, simplify.Strong, simplify.Thorough, simplify.Thorough}[r.IntN(5)]
	simplified, err := simplify.Run(ctx, f, simplify.Options{Effort: effort, Log: true})
	if err != nil {
		return nil, err
	}
	product, err := choose(ctx, c, &parts{simplified.Factor, formula.Components(simplified, nil), simplified, nil}, false)
	if err != nil {
		return nil, err
	}
	answer, err := evaluate(ctx, c, "", product)
	if answer != nil {
		answer.Entries = nil
		err = proof.Certify(ctx, c.Call, proof.Subject{Formula: f}, answer, product)
	}
	return answer, err
}

// A draft is a certificate whose proof can be edited.
type draft struct {
	Version int    `json:"tensorcount_certificate"`
	Formula string `json:"formula"`
	Count   string `json:"count"`
	Proof   []byte `json:"proof"`
	numbers []int32
}

func newDraft(t rapid.TB, document []byte) (d draft) {
	err := json.Unmarshal(document, &d)
	for plain := bufio.NewReader(flate.NewReader(bytes.NewReader(d.Proof))); err == nil; {
		var n int64
		if n, err = binary.ReadVarint(plain); err == nil {
			d.numbers = append(d.numbers, int32(n))
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return d
}

func (d draft) plain() (plain []byte) {
	for _, n := range d.numbers {
		plain = binary.AppendVarint(plain, int64(n))
	}
	return plain
}

// verifyPlain wraps the bytes of a proof in DEFLATE's stored blocks.
func (d draft) verifyPlain(ctx context.Context, f *cnf.Formula, plain []byte) (*certificate.Report, error) {
	d.Proof = nil
	for block := range slices.Chunk(plain, math.MaxUint16) {
		d.Proof = binary.LittleEndian.AppendUint32(append(d.Proof, 0), uint32(len(block))|^uint32(len(block))<<16)
		d.Proof = append(d.Proof, block...)
	}
	d.Proof = append(d.Proof, 1, 0, 0, 0xff, 0xff)
	document, _ := json.Marshal(d)
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	return certificate.Verify(ctx, f, document, certificate.Options{Memory: 64 << 20})
}

// With the true count, a mutant must be accepted or have a step faulted. If the checker arrives at
// another count, it has let an unsound step through.
func TestNoMutationProvesAFalseCount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		f := knotted(r)
		answer, err := countByAnyMeans(t.Context(), r, f, true)
		if want, _ := oracle.Count(f); err != nil || answer.Count.Exact.Cmp(want) != 0 {
			t.Fatalf("%+v: got %+v, %v; want %v", f, answer, err, want)
		}
		good := newDraft(t, answer.Certificate)
		for range 60 {
			d, at := good, r.IntN(len(good.numbers))
			d.numbers = slices.Clone(good.numbers)
			d.numbers[at] = [...]int32{-d.numbers[at], d.numbers[at] + 1, d.numbers[at] - 1, r.Int32N(19) - 9, good.numbers[r.IntN(len(good.numbers))]}[r.IntN(5)]
			if r.IntN(8) == 0 {
				d.numbers = slices.Delete(d.numbers, at, min(len(d.numbers), at+1+r.IntN(4)))
			}
			_, err = d.verifyPlain(t.Context(), f, d.plain())
			if refusal, is := errors.AsType[*certificate.FalseError](err); err != nil && !errors.Is(err, certificate.ErrMemory) && (!is || refusal.Step == "count") {
				t.Fatalf("%+v, with number %d of %v changed: %v", f, at, d.numbers, err)
			}
		}
	})
}

// The random primes vary the coverage, so fuzz with -fuzzminimizetime 0.
func FuzzProof(f *testing.F) {
	formulas := make([]*cnf.Formula, 32)
	for seed := range formulas {
		r := rand.New(rand.NewPCG(uint64(seed), 0))
		formulas[seed] = knotted(r)
		answer, err := countByAnyMeans(f.Context(), r, formulas[seed], true)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(seed), newDraft(f, answer.Certificate).plain())
	}
	f.Fuzz(func(t *testing.T, seed uint8, plain []byte) {
		formula := formulas[int(seed)%len(formulas)]
		want, _ := oracle.Count(formula)
		_, err := draft{Version: 2, Formula: formula.Hash(), Count: want.RatString()}.verifyPlain(t.Context(), formula, plain)
		if refusal, is := errors.AsType[*certificate.FalseError](err); is && refusal.Step == "count" {
			t.Fatal("the proof leads to a false count")
		}
	})
}
