package main

import (
	"bufio"
	"io"
	"sync"
	"time"
)

// batchTime is how long a line may wait for others, too short for the eye.
const batchTime = 10 * time.Millisecond

// batchWriter joins lines that come close together into one write, so that a burst of messages is not answered at a terminal's pace.
type batchWriter struct {
	mu  sync.Mutex
	out *bufio.Writer
}

func newBatchWriter(out io.Writer) *batchWriter {
	return &batchWriter{out: bufio.NewWriterSize(out, 1<<16)}
}

func (w *batchWriter) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.out.Buffered() == 0 {
		time.AfterFunc(batchTime, w.flush)
	}
	return w.out.Write(p)
}

func (w *batchWriter) flush() {
	w.mu.Lock()
	defer w.mu.Unlock()
	_ = w.out.Flush() // a reader that has gone must not stop the server
}
