package labcase

import (
	"fmt"
	"path/filepath"
	"strings"

	"mcxbench/bench/settings"
	"mcxbench/bench/tomlfile"
	"mcxbench/gnss"
	"mcxbench/scenarios/internal/labcase/geofile"
)

// LoadRoute reads only a route: the [route] of a .toml file, or the tracks of a
// mapping program's file, at a speed in km/h or with zero at their own times.
// The remarks say how the file was read.
func LoadRoute(path string, speed float64, s *settings.Settings) (_ gnss.Route, remarks []string, _ error) {
	l := &loader{dir: filepath.Dir(path), domain: s.MCX.WithDefaults().Domain, files: map[string]*geofile.File{}, places: map[string]span{}}
	if strings.EqualFold(filepath.Ext(path), ".toml") {
		if speed != 0 {
			return nil, nil, fmt.Errorf("%s sets its own speed, with speed_kmh under [route]", path)
		}
		data, err := geofile.ReadFile(path, maxFile)
		if err != nil {
			return nil, nil, err
		}
		l.File = tomlfile.Decode(path, data, &l.in)
		if l.readRoute(); l.Err() != nil {
			return nil, nil, l.Err()
		}
		return l.path.Route, l.remarks, nil
	}
	if speed != 0 && !(speed >= minSpeed && speed <= maxSpeed) {
		return nil, nil, fmt.Errorf("the speed is %v km/h, want %v to %v", speed, minSpeed, maxSpeed)
	}
	f, err := geofile.Read(path)
	if err != nil {
		return nil, nil, err
	}
	name := filepath.Base(path)
	l.File, l.files[name] = tomlfile.Decode(path, nil, &l.in), f
	route := l.readTrack(routeEntry{File: name, Speed: speed})
	return route, append(l.remarks, f.Remarks...), l.Err()
}
