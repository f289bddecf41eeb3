package record

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// The names of the files that are read back.
const (
	ResultFile = "result.json"
	EventsFile = "events.jsonl"
)

// ErrNewerFormat is wrapped by the error for a file that a later mcxbench wrote.
var ErrNewerFormat = errors.New("written by a newer mcxbench")

func checkFormat(path string, format int) error {
	switch {
	case format > Format:
		return fmt.Errorf("%s was %w: it has format %d, and this one reads up to format %d", path, ErrNewerFormat, format, Format)
	case format < 1:
		return fmt.Errorf("%s names no format, so it is not one of mcxbench's files", path)
	}
	return nil
}

// ReadResult reads the result.json of the run in dir.
func ReadResult(dir string) (r Result, _ error) {
	path := filepath.Join(dir, ResultFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return r, err
	}
	var head struct{ Format int }
	if err := json.Unmarshal(data, &head); err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	}
	if err := checkFormat(path, head.Format); err != nil {
		return r, err
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// ReadEvents hands each event of the record in a case's folder to each, which
// may be nil, and returns their sum. A last line that was cut short is left out.
func ReadEvents(folder string, each func(Event) error) (sum CaseResult, err error) {
	path := filepath.Join(folder, EventsFile)
	f, err := os.Open(path)
	if err != nil {
		return sum, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	lines := bufio.NewReaderSize(f, 1<<16)
	for n := 1; ; n++ {
		line, err := lines.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return sum, err
		}
		if err != nil && !json.Valid(line) {
			return sum, nil
		}
		if n == 1 {
			var head struct{ Case struct{ Format int } }
			_ = json.Unmarshal(line, &head) // then it names no format
			if err := checkFormat(path, head.Case.Format); err != nil {
				return sum, err
			}
		}
		var e Event
		if err := json.Unmarshal(line, &e); err != nil {
			return sum, fmt.Errorf("%s, line %d: %w", path, n, err)
		}
		if !e.whole() {
			return sum, fmt.Errorf("%s, line %d: an event of the kind %q lacks its content", path, n, e.Kind)
		}
		sum.Add(e)
		if each != nil {
			if err := each(e); err != nil {
				return sum, err
			}
		}
	}
}

// whole says whether the event has what its kind promises.
func (e Event) whole() bool {
	switch e.Kind {
	case CaseBegan:
		return e.Case != nil
	case Found:
		return e.Finding != nil
	case Commanded:
		return e.Exchange != nil
	case Carried:
		return e.Traffic != nil
	case Placed:
		return e.Position != nil
	case Mapped:
		return e.Area != nil
	case Measured:
		return e.Delay != nil
	}
	return true
}
