// Package report writes a run's folder from the record: each case's events and
// captures as they happen, and result.json and junit.xml after each case, and
// report.html at the end. It also rebuilds, merges and compares such folders.
package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"mcxbench/bench/internal/lock"
	"mcxbench/bench/record"
)

// The files that are only written.
const (
	junitFile = "junit.xml"
	PageFile  = "report.html"
)

// ErrTaken says that a folder already holds a run.
var ErrTaken = errors.New("already holds a run, and no run overwrites another")

// NewDated makes a folder under parent that is named after now and that no other run has.
func NewDated(parent string, now time.Time) (string, error) {
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", err
	}
	name := filepath.Join(parent, now.Format("2006-01-02T150405"))
	for n, dir := 2, name; ; n++ {
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
		dir = fmt.Sprintf("%s-%d", name, n)
	}
}

// Hold takes the lock that whoever writes in a run's folder must have.
func Hold(dir string) (*lock.Lock, error) {
	place, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	return lock.Take(lock.Dir(), "the folder "+place)
}

// Claim takes dir for a new run whose state so far is first. The caller holds the folder's lock.
func Claim(dir string, first record.Result) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	ours := []string{record.ResultFile, junitFile, PageFile}
	for _, c := range first.Cases {
		ours = append(ours, c.ID)
	}
	for _, name := range ours {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s %w", dir, ErrTaken)
		}
	}
	return Write(dir, first)
}

// Write replaces result.json and junit.xml. Each is whole at every moment.
func Write(dir string, r record.Result) error {
	var result bytes.Buffer
	encoder := json.NewEncoder(&result)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(r); err != nil {
		return err
	}
	suite, err := junit(r)
	if err != nil {
		return err
	}
	if err := Replace(filepath.Join(dir, record.ResultFile), result.Bytes(), 0o666); err != nil {
		return err
	}
	return Replace(filepath.Join(dir, junitFile), suite, 0o666)
}

// Finish is [Write], and then replaces report.html.
func Finish(dir string, r record.Result) error {
	if err := Write(dir, r); err != nil {
		return err
	}
	page, err := Page(dir, r)
	if err != nil {
		return err
	}
	return Replace(filepath.Join(dir, PageFile), page, 0o666)
}

// Replace writes a file so that a reader sees either all of it or what was there before.
func Replace(path string, data []byte, mode fs.FileMode) error {
	draft := path + ".new"
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	return os.Rename(draft, path)
}
