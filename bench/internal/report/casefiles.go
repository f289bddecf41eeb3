package report

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"mcxbench/bench/internal/capture"
	"mcxbench/bench/record"
)

// CaseFiles is the folder of one case. Nothing is buffered, so a run that is
// killed keeps all that had happened.
type CaseFiles struct {
	files       []*os.File
	events      *json.Encoder
	wire, clear *capture.Writer
	err         error
}

// NewCaseFiles makes dir, which must not exist, with its record and captures.
func NewCaseFiles(dir string) (_ *CaseFiles, err error) {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	c := &CaseFiles{}
	defer func() {
		if err != nil {
			err = errors.Join(err, c.Close())
		}
	}()
	// The record and the clear capture hold access tokens and decrypted content.
	const ownerOnly = 0o600
	for _, file := range []struct {
		name string
		mode fs.FileMode
	}{{record.EventsFile, ownerOnly}, {"trace.pcapng", 0o666}, {"trace-clear.pcapng", ownerOnly}} {
		f, err := os.OpenFile(filepath.Join(dir, file.name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, file.mode)
		if err != nil {
			return nil, err
		}
		c.files = append(c.files, f)
	}
	c.events = json.NewEncoder(c.files[0])
	c.events.SetEscapeHTML(false)
	if c.wire, err = capture.NewWriter(c.files[1]); err != nil {
		return nil, err
	}
	if c.clear, err = capture.NewWriter(c.files[2]); err != nil {
		return nil, err
	}
	return c, nil
}

// Write adds an event. It is not safe for concurrent use.
func (c *CaseFiles) Write(e record.Event) error {
	if c.err == nil { // after a failure nothing more is written, so only the last line can be cut
		c.err = c.write(e)
	}
	return c.err
}

func (c *CaseFiles) write(e record.Event) error {
	if err := c.events.Encode(e); err != nil || e.Traffic == nil {
		return err
	}
	return errors.Join(c.wire.Write(e.Time, e.Traffic, e.Traffic.Wire), c.clear.Write(e.Time, e.Traffic, e.Traffic.Clear))
}

// Close closes the files, once they are on the disk.
func (c *CaseFiles) Close() error {
	err := c.err
	for _, f := range c.files {
		err = errors.Join(err, f.Sync(), f.Close())
	}
	return err
}
