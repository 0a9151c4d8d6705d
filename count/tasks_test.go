package count

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

const taskMemory = 700 << 10

// longFormula makes a short contraction count as long, and returns it with its count.
func longFormula(t *testing.T) (*cnf.Formula, *big.Rat) {
	f := generate.Cubic(120, 2)
	want, err := Formula(t.Context(), f, Options{})
	if err != nil {
		t.Fatal(err)
	}
	long, shortest := tasks.LongSeconds, tasks.LeastSeconds
	tasks.LongSeconds, tasks.LeastSeconds = 0, 0
	t.Cleanup(func() { tasks.LongSeconds, tasks.LeastSeconds = long, shortest })
	return f, want.Exact
}

// A fakeRunner does each task twice, in random order, and lets a test spoil the outcomes.
type fakeRunner struct {
	batches int
	spoil   func(batch, task int, outcome []byte)
}

func (*fakeRunner) WorkerMemory(context.Context) (int64, error) { return taskMemory, nil }

func (r *fakeRunner) Run(ctx context.Context, batch Batch, done func(int, []byte) error) error {
	worker, err := NewWorker(batch.Job, taskMemory, 1)
	if err != nil {
		return err
	}
	defer worker.Close()
	r.batches++
	for _, draw := range rand.New(rand.NewPCG(1, 1)).Perm(2 * len(batch.Tasks)) {
		outcome, err := worker.Do(ctx, batch.Tasks[draw/2])
		if err != nil {
			return err
		}
		if r.spoil != nil {
			r.spoil(r.batches, draw/2, outcome)
		}
		if err := done(draw/2, outcome); err != nil {
			return err
		}
	}
	return nil
}

func TestWorkersGiveTheSameCount(t *testing.T) {
	f, want := longFormula(t)
	runner := new(fakeRunner)
	got, err := Formula(t.Context(), f, Options{Runner: runner, Threads: 1})
	if err != nil || got.Exact.Cmp(want) != 0 || runner.batches != 2 {
		t.Fatalf("got %+v, %v in %d batches; want %v", got, err, runner.batches, want)
	}
}

func TestAFaultInEitherArithmeticGivesNoCount(t *testing.T) {
	f, _ := longFormula(t)
	const floatBatch, exactBatch, inFirstNumber = 1, 2, 8
	for _, faulty := range []int{floatBatch, exactBatch} {
		runner := &fakeRunner{spoil: func(batch, _ int, outcome []byte) {
			if batch == faulty && batch == floatBatch {
				outcome[inFirstNumber+4] |= 0x7f // a change of about one part in ten thousand
			} else if batch == faulty {
				outcome[inFirstNumber] |= 0x7f
			}
		}}
		result, err := Formula(t.Context(), f, Options{Runner: runner, Threads: 1})
		if _, ok := errors.AsType[*DisagreementError](err); !ok || result != nil {
			t.Errorf("batch %d: got %+v, %v", faulty, result, err)
		}
	}
}

// A mapJournal fails once it holds its fill of records, as if the process had died.
type mapJournal struct {
	records     map[string][]byte
	room, saved int
}

var errDied = errors.New("died")

func (j *mapJournal) Load(key string) ([]byte, error) { return j.records[key], nil }

func (j *mapJournal) Save(key string, value []byte) error {
	if len(j.records) >= j.room {
		return errDied
	}
	j.records[key] = value
	j.saved++
	return nil
}

func TestAJournalResumesWithoutRepeatingTasks(t *testing.T) {
	f, want := longFormula(t)
	journal := &mapJournal{records: map[string][]byte{}, room: 3}
	options := Options{Journal: journal, Memory: taskMemory, Threads: 1}
	if _, err := Formula(t.Context(), f, options); !errors.Is(err, errDied) {
		t.Fatalf("got %v", err)
	}
	journal.room, options.Seed = 1<<20, 7
	got, err := Formula(t.Context(), f, options)
	if err != nil || got.Exact.Cmp(want) != 0 || journal.saved != len(journal.records)+1 { // the plan is saved again
		t.Fatalf("got %+v, %v, after saving %d records %d times", got, err, len(journal.records), journal.saved)
	}
	for key := range maps.Keys(journal.records) {
		if strings.HasPrefix(key, "task/") {
			journal.records[key][40] ^= 1
		}
	}
	if got, err = Formula(t.Context(), f, options); err != nil || got.Exact.Cmp(want) != 0 {
		t.Fatalf("with a damaged journal: got %+v, %v", got, err)
	}
}

// testdata/journal2.json has the plan of this count and the first tasks of each pass, as version 2 saved them.
func TestAJournalOfOlderTasksIsCountedAgain(t *testing.T) {
	f, want := longFormula(t)
	journal := &mapJournal{room: 1 << 20}
	saved, err := os.ReadFile("testdata/journal2.json")
	err = errors.Join(err, json.Unmarshal(saved, &journal.records))
	if err != nil {
		t.Fatal(err)
	}
	got, err := Formula(t.Context(), f, Options{Journal: journal, Memory: taskMemory, Threads: 1})
	if err != nil || got.Exact.Cmp(want) != 0 {
		t.Fatalf("got %+v, %v", got, err)
	}
}

// A workerless runner shows what a restarted count hands over before any worker is back.
type workerless struct{ batch Batch }

func (*workerless) WorkerMemory(context.Context) (int64, error) { return 0, errors.New("no workers") }

func (r *workerless) Run(_ context.Context, batch Batch, _ func(int, []byte) error) error {
	r.batch = batch
	return errDied
}

func TestARestartHandsOverTheSameTasksLessTheFinished(t *testing.T) {
	f, _ := longFormula(t)
	const memoryAndPlan, finished = 2, 1
	options := Options{Journal: &mapJournal{records: map[string][]byte{}, room: memoryAndPlan + finished}, Runner: new(fakeRunner), Threads: 1}
	if _, err := Formula(t.Context(), f, options); !errors.Is(err, errDied) {
		t.Fatalf("got %v", err)
	}
	runner := new(workerless)
	options.Journal.(*mapJournal).room, options.Runner = 1<<20, runner
	if _, err := Formula(t.Context(), f, options); !errors.Is(err, errDied) || len(runner.batch.Finished) != finished {
		t.Fatalf("got %v, with the tasks %v finished", err, runner.batch.Finished)
	}
}

func TestWorkersShareTheCubesOfASearch(t *testing.T) {
	longFormula(t)
	f := generate.Cubic(44, 1)
	oracle.Weigh(rand.New(rand.NewPCG(1, 1)), f, 1)
	want := mustCount(t, f, Options{})
	for _, mode := range []Mode{Verified, Float} {
		runner := new(fakeRunner)
		got, err := Formula(t.Context(), f, Options{Method: Search, Mode: mode, Runner: runner})
		if err != nil || runner.batches == 0 {
			t.Fatalf("%v, after %d batches", err, runner.batches)
		}
		checkValue(t, got.Value, mode, want.Exact)
	}
	spoiled := &fakeRunner{spoil: func(_, _ int, outcome []byte) { outcome[len(outcome)-2] ^= 0x40 }}
	result, err := Formula(t.Context(), f, Options{Method: Search, Runner: spoiled})
	if err == nil {
		t.Errorf("spoiled outcomes gave %v", result.Exact)
	}
	result, err = Formula(t.Context(), f, Options{Method: Search, Runner: new(workerless)})
	if err != nil || result.Exact.Cmp(want.Exact) != 0 {
		t.Errorf("with no workers: %+v, %v", result, err)
	}
}

func TestASearchResumesFromItsFinishedCubes(t *testing.T) {
	longFormula(t)
	f := generate.Cubic(44, 1)
	journal := &mapJournal{records: map[string][]byte{}, room: 100}
	options := Options{Method: Search, Journal: journal}
	_, err := Formula(t.Context(), f, options)
	if !errors.Is(err, errDied) {
		t.Fatalf("got %v", err)
	}
	journal.room = 1 << 20
	got, err := Formula(t.Context(), f, options)
	if err != nil || got.Exact.Cmp(mustCount(t, f, Options{}).Exact) != 0 {
		t.Fatalf("got %+v, %v", got, err)
	}
	var cubes struct{ Cubes [][]int32 }
	for key, record := range journal.records {
		if strings.HasPrefix(key, "cubes/") {
			err = json.Unmarshal(record[sha256.Size:], &cubes)
		}
	}
	if err != nil || journal.saved != 1+len(cubes.Cubes) {
		t.Fatalf("%d records were saved for %d cubes: %v", journal.saved, len(cubes.Cubes), err)
	}
}

func TestAResumedSearchWaitsOnlyForWorkersThatItHad(t *testing.T) {
	longFormula(t)
	f := generate.Cubic(44, 1)
	want := mustCount(t, f, Options{}).Exact
	resume := func(before, after Runner) (*Result, error) {
		journal := &mapJournal{records: map[string][]byte{}, room: 100}
		_, err := Formula(t.Context(), f, Options{Method: Search, Journal: journal, Runner: before})
		if !errors.Is(err, errDied) {
			t.Fatalf("got %v", err)
		}
		journal.room = 1 << 20
		return Formula(t.Context(), f, Options{Method: Search, Journal: journal, Runner: after})
	}
	got, err := resume(new(workerless), new(workerless))
	if err != nil || got.Exact.Cmp(want) != 0 {
		t.Errorf("with no workers before or after: %+v, %v", got, err)
	}
	joined := new(fakeRunner)
	got, err = resume(new(workerless), joined)
	if err != nil || got.Exact.Cmp(want) != 0 || joined.batches == 0 {
		t.Errorf("with a worker that has joined: %+v, %v, after %d batches", got, err, joined.batches)
	}
	away := new(workerless)
	_, err = resume(new(fakeRunner), away)
	if !errors.Is(err, errDied) || len(away.batch.Finished) == 0 {
		t.Errorf("with workers that are not back: %v, and the tasks %v finished", err, away.batch.Finished)
	}
}

func TestAResumedSearchTellsItsProgressBeforeAnotherCubeEnds(t *testing.T) {
	longFormula(t)
	f := generate.Cubic(44, 1)
	options := Options{Method: Search, Journal: &mapJournal{records: map[string][]byte{}, room: 100}, Runner: new(fakeRunner)}
	_, err := Formula(t.Context(), f, options)
	if !errors.Is(err, errDied) {
		t.Fatalf("got %v", err)
	}
	runner, told := new(workerless), 0.0
	options.Runner, options.Progress = runner, func(p Progress) {
		if p.Phase == PhaseSearch {
			told = p.Fraction
		}
	}
	_, err = Formula(t.Context(), f, options)
	want := float64(len(runner.batch.Finished)) / float64(len(runner.batch.Tasks))
	if !errors.Is(err, errDied) || !(want > 0) || math.Abs(told-want) > 1e-9 {
		t.Errorf("got %v and the fraction %v, want %v", err, told, want)
	}
}
