package searching

import (
	"context"
	"math"
	"math/big"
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

func checkRun(ctx context.Context, t rapid.TB, d *Domains, want *big.Rat) {
	factor, err := d.Run(ctx, math.Inf(1))
	if err == nil {
		_, err = factor.Estimate(ctx)
	}
	if err != nil {
		t.Fatal(err)
	}
	got, err := factor.Exact(ctx)
	if err != nil || got[0].Cmp(want) != 0 {
		t.Fatalf("got %v, want %v: %v", got, want, err)
	}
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
		want, _ := oracle.Count(f)
		checkRun(t.Context(), t, d, want)
	})
	if runner.tasks == 0 || len(journal) == 0 {
		t.Errorf("the worker had %d tasks, and the journal %d records", runner.tasks, len(journal))
	}
}

// A stoppingJournal ends a context at its first record.
type stoppingJournal struct {
	memoryJournal
	stop context.CancelFunc
}

func (j stoppingJournal) Save(key string, value []byte) error {
	j.stop()
	return j.memoryJournal.Save(key, value)
}

func TestCubesThatWereInterruptedLeaveTheWholeFormulaToTheNextRace(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	c := calltest.New(true)
	c.Journal = stoppingJournal{memoryJournal{}, stop}
	d := NewDomains(c, generate.Queens(9))
	d.memory = 1 << 26
	d.open()
	d.forecast.Seconds = 2 * tasks.LongSeconds
	factor, err := d.Run(ctx, math.Inf(1))
	if factor != nil || err == nil {
		t.Fatal("the cubes were not interrupted")
	}
	d.Close()
	err = d.Plan(t.Context(), 1e6)
	if err != nil || !d.Forecast().Sure {
		t.Fatal(d.Forecast(), err)
	}
	checkRun(t.Context(), t, d, big.NewRat(352, 1))
}

func TestACertifiedCountDoesWithoutDomains(t *testing.T) {
	c := calltest.New(true)
	if c.Certify = true; NewDomains(c, generate.Queens(4)) != nil {
		t.Error("the engine has no proof")
	}
}
