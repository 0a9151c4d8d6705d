package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tensorcount/tensorcount/cnf"
)

const (
	// asCommand makes the test binary act as tensorcount.
	asCommand = "TENSORCOUNT_TEST_AS_COMMAND"

	sprinkler = "../../examples/sprinkler.cnf"
	petersen  = "../../examples/petersen.cnf"
)

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	home, err := os.MkdirTemp("", "tensorcount")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(home)
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "LocalAppData", "AppData"} {
		os.Setenv(name, home)
	}
	os.Unsetenv(tokenVariable)
	m.Run()
}

type outcome struct {
	exit           int
	stdout, stderr string
}

func execute(ctx context.Context, stdin io.Reader, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	exit := run(ctx, args, stdin, &stdout, &stderr)
	return outcome{exit, stdout.String(), stderr.String()}
}

// command runs a line whose words are parted by spaces.
func command(t testing.TB, stdin, line string) outcome {
	return execute(t.Context(), strings.NewReader(stdin), strings.Fields(line)...)
}

// expect checks the exit code, and that standard output or, on a failure, standard error has some text.
func (o outcome) expect(t testing.TB, exit int, text string) {
	t.Helper()
	output := o.stdout
	if exit != 0 {
		output = o.stderr
	}
	if o.exit != exit || !strings.Contains(output, text) {
		t.Errorf("want exit %d with %q, got exit %d\n%s%s", exit, text, o.exit, o.stdout, o.stderr)
	}
}

func decoded[T any](t testing.TB, o outcome) (answer T) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &answer); err != nil {
		t.Fatalf("%v: %+v", err, o)
	}
	return answer
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fileWith(t testing.TB, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func dimacs(t testing.TB, f *cnf.Formula) string {
	var text strings.Builder
	must(t, cnf.Write(&text, f))
	return text.String()
}
