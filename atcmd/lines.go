package atcmd

import (
	"io"
	"strings"
	"time"
)

// Limits on what a handset may send.
const (
	maxLine  = 16 << 10 // bytes; a longer line is dropped
	maxReply = 1024     // lines in one reply
)

type line struct {
	at      time.Time
	text    string
	tooLong bool // the line passed maxLine, and text is empty
}

// readLines hands each line that is not blank to emit, until r fails or emit
// returns false. CR and LF each end a line, since an echo ends in CR alone; so
// does NUL, which a UART reads while the far end powers up.
func readLines(r io.Reader, emit func(line) bool) error {
	var pending []byte
	skipping := false
	buf := make([]byte, 1024)
	for {
		n, err := r.Read(buf)
		at := time.Now()
		for _, b := range buf[:n] {
			switch {
			case b == '\r' || b == '\n' || b == 0:
				text := strings.TrimSpace(string(pending))
				pending, skipping = pending[:0], false
				if text != "" && !emit(line{at: at, text: text}) {
					return nil
				}
			case skipping:
			case len(pending) == maxLine:
				pending, skipping = pending[:0], true
				if !emit(line{at: at, tooLong: true}) {
					return nil
				}
			default:
				pending = append(pending, b)
			}
		}
		if err != nil {
			return err
		}
	}
}
