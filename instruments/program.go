package instruments

import (
	"context"
	"errors"
	"io"
	"os/exec"
	"time"
)

// StartProgram starts argv with no shell, and sends both of its output streams
// to output. The program is ended when ctx is; wait must be called once.
func (e Env) StartProgram(ctx context.Context, argv []string, output io.Writer) (wait func() error, err error) {
	if len(argv) == 0 {
		return nil, errors.New("no program named")
	}
	if e.Start != nil {
		return e.Start(ctx, argv, output)
	}
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Stdout, cmd.Stderr = output, output
	// A daemon that the program leaves behind, as adb does, keeps the pipes open.
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return func() error {
		if err := cmd.Wait(); !errors.Is(err, exec.ErrWaitDelay) {
			return err
		}
		return nil
	}, nil
}
