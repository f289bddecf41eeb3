package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"
)

func provisionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "provision --bench FILE",
		Short: "Write what the handset must be given: CA, initial configuration, identities, keys",
		Args:  cobra.NoArgs,
	}
	path := benchFlag(cmd)
	dir := cmd.Flags().String("out", "", "the `DIR` to write (default: handset-kit beside the bench file)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		b, err := loadBench(cmd, *path)
		if err != nil {
			return err
		}
		if *dir == "" {
			*dir = filepath.Join(filepath.Dir(*path), "handset-kit")
		}
		kit, err := b.Settings.Kit(b.Keys)
		if err == nil {
			err = kit.Write(*dir)
		}
		if err != nil {
			return benchFailed(err)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. %s says what each file is.\n", *dir, filepath.Join(*dir, "README.md"))
		return nil
	}
	return cmd
}
