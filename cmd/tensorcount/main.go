// Command tensorcount computes exact weighted model counts, here or as a REST daemon.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/tensorcount/tensorcount/client"
	"github.com/tensorcount/tensorcount/internal/service/api"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand(args)
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	accepted := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		accepted = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if !accepted {
		err = api.BadInput("%s (see '%s --help')", strings.Join(strings.Fields(err.Error()), " "), cmd.CommandPath())
	}
	fmt.Fprintln(stderr, "tensorcount:", printable(err.Error()))
	return exitCode(err)
}

var commands = map[string]func() *cobra.Command{
	"count":     newCountCommand,
	"batch":     newBatchCommand,
	"marginals": newMarginalsCommand,
	"sample":    newSampleCommand,
	"best":      newBestCommand,
	"enumerate": newEnumerateCommand,
	"compile":   newCompileCommand,
	"plan":      newPlanCommand,
	"decompose": newDecomposeCommand,
	"validate":  newValidateCommand,
	"verify":    newVerifyCommand,
	"serve":     newServeCommand,
	"cache":     newCacheCommand,
	"data":      newDataCommand,
	"worker":    newWorkerCommand,
	"version":   newVersionCommand,
}

// newRootCommand makes only the command that the arguments start with, if they do. Making all takes longer than a
// small count.
func newRootCommand(args []string) *cobra.Command {
	root := &cobra.Command{
		Use:           "tensorcount",
		Short:         "Exact weighted model counting by tensor-network contraction",
		Version:       api.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	if len(args) > 0 && commands[args[0]] != nil {
		root.AddCommand(commands[args[0]]())
		return root
	}
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	return root
}

func exitCode(err error) int {
	switch api.Problem(err).Code {
	case client.ErrBadInput, client.ErrTooLarge, client.ErrNotFound:
		return 2
	case client.ErrTimeLimit, client.ErrMemoryLimit:
		return 3
	case client.ErrDisagreement, client.ErrFalseCertificate:
		return 4
	}
	return 1
}

// printable keeps text from a file or a server on one line, and from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
