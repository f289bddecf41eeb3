package lock

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"strings"

	"mcxbench/bench/settings"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments/ptt"
	"mcxbench/instruments/scpi"
)

// Resource is a piece of a bench that only one command can use at a time.
type Resource struct {
	Section string // of the bench file
	Name    string // the same in every bench file that uses it
}

// Resources lists what a bench is made of. Two files that share any of it describe one bench.
func Resources(s *settings.Settings) (all []Resource) {
	add := func(section, name string) {
		for _, r := range all {
			if r.Name == name {
				return
			}
		}
		all = append(all, Resource{Section: section, Name: name})
	}
	if s.Cell.Driver != cell.None {
		add("cell", instrument(s.Cell.Address))
	}
	switch {
	case s.GNSS.Driver == gnss.None:
	case s.GNSS.Driver == gnss.ADB:
		add("gnss", strings.TrimSpace("the mock location of the adb device "+s.GNSS.ADB.Serial))
	case s.GNSS.Address == "":
		add("gnss", device(s.GNSS.NMEA.Port))
	default:
		add("gnss", instrument(s.GNSS.Address))
	}
	switch s.PTT.Driver {
	case ptt.GPIO:
		add("ptt", fmt.Sprintf("line %d of %s", s.PTT.Line, filepath.Base(s.PTT.Chip)))
	case ptt.SCPI:
		add("ptt", fmt.Sprintf("channel %d of %s", s.PTT.Channel, instrument(s.PTT.Address)))
	}
	if s.UE.Port != "" {
		add("ue", device(s.UE.Port))
	}
	add("mcx", fmt.Sprint("the SIP port ", netip.AddrPortFrom(s.MCX.Address, s.MCX.SIPPort)))
	return all
}

// scpiPort is that of an address that names none, where two spellings of it must be told to be one.
const scpiPort = 5025

func instrument(address string) string {
	if plain, err := scpi.ParseAddress(address, scpiPort); err == nil {
		address = plain
	}
	return "the instrument at " + strings.Replace(strings.ToLower(address), "localhost:", "127.0.0.1:", 1)
}

func device(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return "the serial port " + path
}
