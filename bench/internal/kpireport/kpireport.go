// Package kpireport writes the folder of a `kpi` run: presses.csv as the
// presses are made, and kpi.json and report.html at the end.
package kpireport

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"mcxbench/bench/internal/report"
	"mcxbench/bench/kpi"
	"mcxbench/bench/record"
)

const (
	pressesFile = "presses.csv"
	summaryFile = "kpi.json"
	pageFile    = "report.html"
	// recordFolder holds the record and the captures, as a case's folder does.
	recordFolder = "kpi"
)

// Folder is the folder of a run under way.
type Folder struct {
	// Record takes the case's events.
	Record *report.CaseFiles

	dir   string
	table *table
}

// Create begins a run in dir. The error is [report.ErrTaken] if another run's files are there.
func Create(dir string) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	taken := fmt.Errorf("%s %w", dir, report.ErrTaken)
	for _, name := range []string{summaryFile, pageFile, recordFolder, record.ResultFile} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return nil, taken
		}
	}
	table, err := createTable(filepath.Join(dir, pressesFile))
	if errors.Is(err, fs.ErrExist) {
		return nil, taken
	} else if err != nil {
		return nil, err
	}
	files, err := report.NewCaseFiles(filepath.Join(dir, recordFolder))
	if err != nil {
		return nil, errors.Join(err, table.close())
	}
	return &Folder{Record: files, dir: dir, table: table}, nil
}

// Add writes a press's row, unbuffered: a run that is killed keeps every press that had ended.
func (f *Folder) Add(p kpi.Press) error { return f.table.add(p) }

// Close writes the summary and the page, whichever of them it can, and closes the files.
func (f *Folder) Close(s Summary) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	summaryErr := encoder.Encode(s)
	if summaryErr == nil {
		summaryErr = report.Replace(filepath.Join(f.dir, summaryFile), text.Bytes(), 0o666)
	}
	html, pageErr := page(s)
	if pageErr == nil {
		pageErr = report.Replace(filepath.Join(f.dir, pageFile), html, 0o666)
	}
	return errors.Join(f.table.close(), f.Record.Close(), summaryErr, pageErr)
}
