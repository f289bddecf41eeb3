// Command mcxbench tests an MCPTT handset against 3GPP TS 36.579-2.
package main

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/settings"
	"mcxbench/mcx/keystore"
)

// The exit codes that are not a verdict's own.
const (
	exitFailed      = 1
	exitUsage       = 2 // a wrong command line or settings file
	exitBench       = 4
	exitInterrupted = 130
)

// exit is an error with its exit code. Any other error is one of usage.
type exit struct {
	code int
	err  error // nil if all has been said
}

func (e exit) Error() string { return fmt.Sprint(e.err) }

// benchFailed marks an error as the bench's, not the user's.
func benchFailed(err error) error {
	if err == nil {
		return nil
	}
	return exit{exitBench, err}
}

func main() {
	signal.Ignore(syscall.SIGPIPE) // a reader that has gone must not end us with RF on
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	ctx, interrupt := context.WithCancel(context.Background())
	go func() {
		<-signals
		interrupt()
		fmt.Fprintln(os.Stderr, "\nmcxbench: stopping safely; interrupt again to stop at once")
		for again := range signals {
			if again == os.Interrupt { // and no other: a closing terminal may send its signal twice
				os.Exit(exitInterrupted)
			}
		}
	}()
	root := newRoot()
	root.SetArgs(joinRetryCount(os.Args[1:]))
	os.Exit(execute(ctx, root))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "mcxbench",
		Short:         "Test an MCPTT handset against 3GPP TS 36.579-2",
		SilenceErrors: true, SilenceUsage: true,
	}
	root.AddCommand(
		runCommand(), kpiCommand(), listCommand(), virtualCommand(), initCommand(), checkCommand(), provisionCommand(), serveCommand(),
		reportCommand(), compareCommand(),
		cellCommand(), gnssCommand(), pttCommand(), atCommand(), decodeCommand(), consoleCommand(),
		versionCommand(), manualCommand(),
	)
	return root
}

func execute(ctx context.Context, root *cobra.Command) int {
	err := root.ExecuteContext(ctx)
	end := exit{err: err}
	if err != nil && !errors.As(err, &end) {
		end.code = exitUsage
	}
	if end.err != nil && (ctx.Err() == nil || !errors.Is(end.err, ctx.Err())) {
		fmt.Fprintln(root.ErrOrStderr(), "mcxbench:", printable(end.err.Error(), '\n'))
	}
	if ctx.Err() != nil {
		return exitInterrupted
	}
	return end.code
}

// benchFlag adds --bench to a command that cannot do without it.
func benchFlag(cmd *cobra.Command) *string {
	path := cmd.Flags().String("bench", "", "the bench `FILE`")
	cobra.CheckErr(cmd.MarkFlagRequired("bench"))
	return path
}

// setText reads a flag into a value that knows its own names.
func setText(value encoding.TextUnmarshaler) func(string) error {
	return func(text string) error { return value.UnmarshalText([]byte(text)) }
}

func loadSettings(cmd *cobra.Command, path string) (*settings.Settings, error) {
	s, err := settings.Load(path)
	if err != nil {
		return nil, err
	}
	for _, warning := range s.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "mcxbench: warning:", warning)
	}
	return s, nil
}

// loadBench reads a bench file and opens its key store. The operator is at this terminal.
func loadBench(cmd *cobra.Command, path string) (*bench.Bench, error) {
	s, err := loadSettings(cmd, path)
	if err != nil {
		return nil, err
	}
	keys, err := keystore.Open(s.MCX.KeyStore)
	if err != nil {
		return nil, benchFailed(err)
	}
	return &bench.Bench{Settings: s, Keys: keys, Operator: operator()}, nil
}

// operator is the one person at this terminal, however many benches there are.
var operator = sync.OnceValue(func() mmi.Operator { return mmi.NewTerminal(os.Stdin, os.Stderr) })
