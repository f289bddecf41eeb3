package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"

	"github.com/spf13/cobra"

	"mcxbench/bench/internal/console"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/cell"
	"mcxbench/scenarios"
)

func consoleCommand() *cobra.Command {
	var options virtual.Options
	cmd := &cobra.Command{
		Use:   "console [CASE...]",
		Short: "Serve a page from which to run cases, watch them and hold PTT",
		Long: `Serve a page from which to run cases, watch them, answer prompts and hold PTT,
until stopped. It offers every case, or those named as for run, .toml files
included. Without --bench it works a virtual bench.

Whoever has the address that it prints can key the handset's transmitter.`,
		Example: "  mcxbench console\n  mcxbench console --fault publish-early\n  mcxbench console --bench lab.toml all depot.toml",
	}
	path := cmd.Flags().String("bench", "", "the bench `FILE`")
	listen := cmd.Flags().String("listen", "", "listen on `HOST:PORT` (default: a free port on 127.0.0.1)")
	for _, name := range virtualFlags(cmd, &options) {
		cmd.MarkFlagsMutuallyExclusive("bench", name)
	}
	cmd.Flags().Lookup("cell").Usage = "simulate the cell emulator `DRIVER` (default amarisoft, which can run every case)"
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		return runConsole(cmd, names, *path, *listen, options)
	}
	return cmd
}

func runConsole(cmd *cobra.Command, names []string, path, listen string, options virtual.Options) (err error) {
	out := cmd.OutOrStdout()
	config := console.Config{Cases: scenarios.All(), Runs: runsFolder, Listen: listen, Log: func(line string) { fmt.Fprintln(out, printable(line)) }}
	if err := errors.Join(checkListen(listen), options.Validate()); err != nil {
		return err
	}
	var s *settings.Settings
	if path != "" {
		if config.Bench, err = loadBench(cmd, path); err != nil {
			return err
		}
		s = config.Bench.Settings
		config.Name = cmp.Or(s.Bench.Name, path)
	}
	if len(names) > 0 {
		if config.Cases, err = chooseCases(names, s); err != nil {
			return err
		}
	}
	if path == "" {
		options.Cell = cmp.Or(options.Cell, cell.Amarisoft)
		rig, err := virtual.Start(options)
		if err != nil {
			return benchFailed(err)
		}
		defer func() { _ = rig.Close() }() // nothing of it is kept
		config.Bench = rig.Bench
		for _, fault := range options.Faults {
			config.Name = cmp.Or(config.Name, "Handset with the faults:") + " " + fault
		}
	}

	c, err := console.Start(config)
	if err != nil {
		return benchFailed(err)
	}
	if c.Exposed() {
		fmt.Fprintln(cmd.ErrOrStderr(), "mcxbench: warning: other machines can reach the console, over plain HTTP; whoever sees its address can key the transmitter")
	}
	fmt.Fprintf(out, "The console is at %s\nOpen that address, token and all, in a browser. Stop with Ctrl-C.\n", c.URL())
	select {
	case <-cmd.Context().Done():
	case <-c.Failed():
	}
	return benchFailed(c.Close())
}

func checkListen(address string) error {
	if address == "" {
		return nil
	}
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = net.LookupPort("tcp", port)
	}
	if err != nil {
		return fmt.Errorf("--listen %s: want HOST:PORT, such as 127.0.0.1:8080", address)
	}
	return nil
}
