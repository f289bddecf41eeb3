//go:build !unix

package virtual

import (
	"errors"
	"io"
)

func openTerminal() (_ io.ReadWriteCloser, path string, _ error) {
	return nil, "", errors.ErrUnsupported
}
