package main

import (
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"mcxbench/bench/cmd/mcxbench/internal/decode"
)

func decodeCommand() *cobra.Command {
	mikey := &cobra.Command{
		Use:   "mikey FILE --keys FILE",
		Short: "Explain a base64 I_MESSAGE, check its signature and print its key",
		Long: `Explain a base64 I_MESSAGE, check its signature and print its key in hex.
FILE may be - for standard input. A bad message or signature exits 1.`,
		Args: cobra.ExactArgs(1),
	}
	keysFile := mikey.Flags().String("keys", "", "a JSON `FILE` with the KMS's and the users' keys")
	cobra.CheckErr(mikey.MarkFlagRequired("keys"))
	mikey.RunE = func(cmd *cobra.Command, args []string) error {
		message, err1 := readInput(cmd, args[0])
		keys, err2 := readInput(cmd, *keysFile)
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		err := decode.Mikey(cmd.OutOrStdout(), message, keys)
		if err == nil || errors.Is(err, decode.ErrKeys) {
			return err
		}
		return exit{exitFailed, err}
	}
	cmd := &cobra.Command{
		Use: "decode", Short: "Explain a captured message", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return errors.New("say what to decode: mikey") },
	}
	cmd.AddCommand(mikey)
	return cmd
}

// maxInput is past what the decoder takes, so that it is the decoder which refuses, and says why.
const maxInput = 64 << 20

func readInput(cmd *cobra.Command, path string) ([]byte, error) {
	if path == "-" {
		return io.ReadAll(io.LimitReader(cmd.InOrStdin(), maxInput))
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, maxInput))
	return data, errors.Join(err, f.Close())
}
