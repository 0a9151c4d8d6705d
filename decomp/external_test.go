//go:build unix

package decomp_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tensorcount/tensorcount/decomp"
)

// oneBag is a solver that puts all vertices in one bag.
const oneBag = `read p tw n m; answer() { echo "c done"; echo s td 1 $n $n; echo b 1 $(seq $n); exit; }; `

func shell(script string) []string { return []string{"sh", "-c", script} }

func TestDecomposerIsUsed(t *testing.T) {
	for _, method := range []decomp.Method{decomp.Auto, decomp.LG, decomp.FT} {
		seen := filepath.Join(t.TempDir(), "seen")
		plan(t, cubic(10), decomp.Options{Method: method, Budget: time.Minute, Quick: true, Decomposer: append(shell(oneBag+`(echo p tw $n $m; cat) > "$0"; answer`), seen)})
		var want strings.Builder
		if _, err := decomp.MethodGraph(cubic(10), method).WriteTo(&want); err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(seen); err != nil || string(got) != want.String() {
			t.Errorf("%s: the solver read %q (%v)", method, got, err)
		}
	}
}

// whenExists calls do once a file exists.
func whenExists(ctx context.Context, path string, do func()) {
	for ctx.Err() == nil {
		if _, err := os.Stat(path); err == nil {
			do()
			return
		}
		time.Sleep(time.Millisecond)
	}
}

func TestDecomposerIsStopped(t *testing.T) {
	for trap, wantErr := range map[string]error{"answer": nil, `""`: context.Canceled} {
		ready := filepath.Join(t.TempDir(), "ready")
		ctx, cancel := context.WithCancel(t.Context())
		go whenExists(ctx, ready, cancel)
		command := append(shell(oneBag+`trap `+trap+` TERM; : > "$0"; while :; do sleep 0.05; done`), ready)
		td, err := decomp.Decompose(ctx, &decomp.Graph{Vertices: 5}, decomp.DecomposeOptions{Command: command, Budget: time.Hour})
		if !errors.Is(err, wantErr) || err == nil && td.Width() != 4 {
			t.Errorf("trap %s: %v, %v", trap, td, err)
		}
	}
}

func TestBadDecomposers(t *testing.T) {
	for want, command := range map[string][]string{
		"cannot start":                 {filepath.Join(t.TempDir(), "missing")},
		`status 3); it said "no luck"`: shell("echo no luck >&2; exit 3"),
		"vertex 2 is in no bag":        shell("echo s td 1 1 2; echo b 1 1"),
	} {
		_, err := decomp.Decompose(t.Context(), &decomp.Graph{Vertices: 2}, decomp.DecomposeOptions{Command: command})
		if !errors.Is(err, decomp.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
