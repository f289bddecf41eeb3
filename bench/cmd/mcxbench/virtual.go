package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"mcxbench/bench/internal/lock"
	"mcxbench/bench/internal/report"
	"mcxbench/bench/virtual"
	"mcxbench/gnss"
	"mcxbench/mcx/keystore"
)

// virtualFlags adds the flags that choose a virtual bench, and returns their names.
func virtualFlags(cmd *cobra.Command, o *virtual.Options) []string {
	flags := cmd.Flags()
	flags.StringSliceVar(&o.Faults, "fault", nil, "give the virtual handset the fault `NAME` (see list --faults)")
	flags.StringSliceVar(&o.Variations, "variation", nil, "give it the legal variation `NAME` (see list --variations)")
	flags.BoolVar(&o.IPv6, "ipv6", false, "have it reach the server over IPv6")
	flags.Func("cell", "simulate the cell emulator `DRIVER` (default cmw500)", setText(&o.Cell))
	flags.Func("gnss", "simulate the GNSS `DRIVER` (default smbv100b)", setText(&o.GNSS))
	return []string{"fault", "variation", "ipv6", "cell", "gnss"}
}

const virtualHeader = "# Written by `mcxbench virtual`, and good for as long as that runs.\n"

func virtualCommand() *cobra.Command {
	var options virtual.Options
	var dir string
	cmd := &cobra.Command{
		Use:   "virtual --out DIR",
		Short: "Run only the simulators until stopped, and write DIR/bench.toml for run --bench",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return runVirtual(cmd, dir, options) },
	}
	cmd.Flags().StringVar(&dir, "out", "", "the `DIR` for bench.toml and the key store")
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	virtualFlags(cmd, &options)
	return cmd
}

func runVirtual(cmd *cobra.Command, dir string, options virtual.Options) (err error) {
	if err := options.Validate(); err != nil {
		return err
	}
	if options.GNSS == gnss.ADB {
		return errors.New("the adb simulator works only within one process: use `mcxbench run --gnss adb`")
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	path, keys := filepath.Join(dir, "bench.toml"), filepath.Join(dir, "mcxbench-keys")
	if old, err := os.ReadFile(path); err == nil && !bytes.HasPrefix(old, []byte(virtualHeader)) {
		return fmt.Errorf("%s is not a virtual bench's, and is left as it is; give --out another folder", path)
	}
	held, err := lock.Take(lock.Dir(), "the virtual bench in "+dir)
	if err != nil {
		return benchFailed(err)
	}
	defer func() { _ = held.Release(true) }() // it ends with the process in any case
	// Whoever waits for the file must not find the last one.
	if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return benchFailed(err)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return benchFailed(err)
	}
	if options.Keys, err = keystore.Open(keys); err != nil {
		return benchFailed(err)
	}
	options.Log = func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), "handset:", printable(line)) }
	rig, err := virtual.Start(options)
	if err != nil {
		return benchFailed(err)
	}
	s := *rig.Bench.Settings
	s.MCX.KeyStore = keys
	text, err := s.Marshal()
	if err == nil {
		err = report.Replace(path, append([]byte(virtualHeader), text...), 0o600)
	}
	if err == nil {
		fmt.Fprintf(cmd.OutOrStdout(), "The virtual bench is ready. Stop it with Ctrl-C. Try:\n  mcxbench run 5.9 --bench %s\n", path)
		<-cmd.Context().Done()
	}
	return benchFailed(errors.Join(err, rig.Close()))
}
