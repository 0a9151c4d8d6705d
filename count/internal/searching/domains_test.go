package searching

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/count/internal/calltest"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

// A countingRunner is one worker.
type countingRunner struct{ tasks int }

func (*countingRunner) WorkerMemory(context.Context) (int64, error) { return 1 << 26, nil }

func (r *countingRunner) Run(ctx context.Context, batch tasks.Batch, done func(int, []byte) error) error {
	worker := tasks.Worker{NewSearch: NewJob}
	err := worker.Open(batch.Job, 1<<26, 1)
	defer worker.Close()
	for i := 0; i < len(batch.Tasks) && err == nil; i++ {
		var outcome []byte
		outcome, err = worker.Do(ctx, batch.Tasks[i])
		if r.tasks++; err == nil {
			err = done(i, outcome)
		}
	}
	return err
}

func TestDomainsEqualEnumerationWholeAndInCubes(t *testing.T) {
	long := tasks.LongSeconds
	tasks.LongSeconds = 0
	t.Cleanup(func() { tasks.LongSeconds = long })
	runner, journal := new(countingRunner), memoryJournal{}
	rapid.Check(t, func(t *rapid.T) {
		r, c := oracle.Source(t), calltest.New(true)
		f := generate.Colourings(4, r.IntN(6), 3, r.Uint64())
		oracle.Weigh(r, f, oracle.AnyWeights(r))
		if r.IntN(2) == 0 {
			f.Projected, f.Shown = true, []int32{1, 2, 5, 9, 10}
		}
		switch r.IntN(3) {
		case 0:
			c.Runner = runner
		case 1:
			c.Journal = journal
		}
		d := NewDomains(c, f)
		err := d.Plan(t.Context(), 1e6)
		if err != nil || !d.Forecast().Sure {
			t.Fatal(d.Forecast(), err)
		}
		factor, err := d.Run(t.Context(), math.Inf(1))
		if err != nil {
			t.Fatal(err)
		}
		got, _ := factor.Exact(t.Context())
		if want, _ := oracle.Count(f); got[0].Cmp(want) != 0 {
			t.Fatalf("got %v, want %v", got[0], want)
		}
	})
	if runner.tasks == 0 || len(journal) == 0 {
		t.Errorf("the worker had %d tasks, and the journal %d records", runner.tasks, len(journal))
	}
}

func TestACertifiedCountDoesWithoutDomains(t *testing.T) {
	c := calltest.New(true)
	if c.Certify = true; NewDomains(c, generate.Queens(4)) != nil {
		t.Error("the engine has no proof")
	}
}
