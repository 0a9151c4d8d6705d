package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tensorcount/tensorcount/client"
)

// A printer writes an answer as text. Flush reports any error.
type printer struct {
	*bufio.Writer
	stderr io.Writer
	// redirected says that the user does not see standard output.
	redirected bool
}

func newPrinter(cmd *cobra.Command) *printer {
	return &printer{bufio.NewWriter(cmd.OutOrStdout()), cmd.ErrOrStderr(), !isTerminal(cmd.OutOrStdout())}
}

func (p *printer) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *printer) warn(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(p.stderr, "tensorcount: warning:", printable(warning))
	}
}

// mostExact is the exact value if there is one.
func mostExact(v client.Value) string { return cmp.Or(v.Exact, v.Approx) }

// columns gives the approximate value and, after a tab, any exact one.
func columns(v client.Value) string { return strings.TrimSpace(v.Approx + "\t" + v.Exact) }

func formatBound(bound *float64) string {
	if bound == nil {
		return "unbounded"
	}
	return fmt.Sprintf("%.2g", *bound)
}

// literals writes a list as DIMACS does, with a 0 at its end.
func (p *printer) literals(prefix string, literals []int32) {
	line := []byte(prefix)
	for _, literal := range literals {
		line = strconv.AppendInt(append(line, ' '), int64(literal), 10)
	}
	p.line("%s 0", line)
}
