package cell

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// offGain is the lowest gain, and the remote API's way to take a cell off the air.
const offGain = -200

// amarisoft drives Amarisoft's MME, eNB and MBMS gateway. Cells, subscribers
// and MBMS services are defined in those programs' own files.
type amarisoft struct {
	setup
	mme, enb, gateway *remoteAPI

	mu         sync.Mutex
	services   map[int]bool // started by us
	precedence int          // for the next packet filter
	qciChecked bool         // since a cell was last started
}

// openAmarisoft needs only the eNB, so that RF can be turned off while the MME is down.
func openAmarisoft(ctx context.Context, s setup) (driver, error) {
	mme, _ := webSocketAddress(s.Address, mmePort)
	enb, _ := serverAddress(s.Amarisoft.ENBAddress, mme, enbPort)
	gateway, _ := serverAddress(s.Amarisoft.MBMSAddress, mme, gatewayPort)
	d := &amarisoft{
		setup: s, services: map[int]bool{},
		mme: newRemoteAPI(s, "MME", mme), enb: newRemoteAPI(s, "ENB", enb), gateway: newRemoteAPI(s, "MBMSGW", gateway),
	}
	if err := d.enb.use(ctx, "", func(context.Context) error { return nil }); err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

func (d *amarisoft) name() string { return "cell (amarisoft at " + d.mme.address + ")" }

func (d *amarisoft) close() error {
	d.mme.close()
	d.enb.close()
	d.gateway.close()
	return nil
}

func (d *amarisoft) locked(f func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f()
}

func (d *amarisoft) identity(ctx context.Context) (string, error) {
	servers := []*remoteAPI{d.mme, d.enb}
	if d.Amarisoft.MBMS {
		servers = append(servers, d.gateway)
	}
	var parts []string
	for _, server := range servers {
		text, err := server.identity(ctx)
		if err != nil {
			return "", err
		}
		parts = append(parts, text)
	}
	return "Amarisoft " + strings.Join(parts, ", "), nil
}

// enbCell is what config_get says of an LTE cell.
type enbCell struct {
	Gain float64 `json:"gain"`
	PCI  int     `json:"n_id_cell"`
	TAC  *uint16 `json:"tac,omitempty"`
	ECGI *struct {
		PLMN PLMN   `json:"plmn"`
		ECI  uint32 `json:"eci"`
	} `json:"ecgi,omitempty"`
}

func (d *amarisoft) enbCells(ctx context.Context) (map[int]enbCell, error) {
	var config struct {
		Cells map[int]enbCell `json:"cells"`
	}
	err := d.enb.call(ctx, "config_get", nil, &config)
	return config.Cells, err
}

func (d *amarisoft) cellID(number int) int { return d.Amarisoft.CellIDs[slot(number)] }

func (d *amarisoft) setGain(ctx context.Context, id int, gain float64) error {
	return d.enb.call(ctx, "cell_gain", struct {
		CellID int     `json:"cell_id"`
		Gain   float64 `json:"gain"`
	}{id, gain}, nil)
}

func (d *amarisoft) setPower(ctx context.Context, number int, dbm float64) error {
	// A cell that is on stays above offGain, by which check knows it.
	return d.setGain(ctx, d.cellID(number), max(dbm-d.fullPower(), offGain+1))
}

func (d *amarisoft) stop(ctx context.Context, number int) error {
	return d.setGain(ctx, d.cellID(number), offGain)
}

func (d *amarisoft) start(ctx context.Context, c Cell) (Cell, error) {
	id := d.cellID(c.Number)
	cells, err := d.enbCells(ctx)
	if err != nil {
		return c, err
	}
	found, ok := cells[id]
	if !ok {
		return c, d.enb.errorf("config_get", "the eNB has cells %v, and no cell_id %d: mend amarisoft.cell_ids", slices.Sorted(maps.Keys(cells)), id)
	}
	ue, err := d.handset(ctx)
	if err != nil {
		return c, err
	}
	// The MME keeps a killed run's bearers while the cells are off, and their filters would clash with ours.
	if !othersOn(cells, id) {
		for _, bearer := range ue.dedicated() {
			if err := d.deactivate(ctx, ue, bearer); err != nil && !refused(err) {
				return c, err
			}
		}
	}
	if err := d.stop(ctx, c.Number); err != nil {
		return c, err
	} else if c, err = d.adopt(c, found); err != nil {
		return c, err
	}
	if timer := d.Amarisoft.InactivityTimer; timer != 0 {
		type cellConfig struct {
			InactivityTimer int64 `json:"inactivity_timer"`
		}
		config := struct {
			Cells map[string]cellConfig `json:"cells"`
		}{map[string]cellConfig{strconv.Itoa(id): {timer.Milliseconds()}}}
		if err := d.enb.call(ctx, "config_set", config, nil); err != nil {
			return c, err
		}
	}
	d.locked(func() { d.qciChecked = false })
	return c, d.setPower(ctx, c.Number, c.PowerDBm)
}

func othersOn(cells map[int]enbCell, id int) bool {
	for other, c := range cells {
		if other != id && c.Gain > offGain {
			return true
		}
	}
	return false
}

// adopt returns c with the identity that the eNB's file gives it, since the remote API cannot change that.
func (d *amarisoft) adopt(c Cell, found enbCell) (Cell, error) {
	if found.ECGI == nil {
		d.deviations.add("the eNB does not report its cells' identities: they are taken to match the bench file")
		return c, nil
	} else if found.ECGI.PLMN != c.PLMN {
		return c, d.enb.errorf("config_get", "cell_id %d is in PLMN %v, want %v: mend the eNB's file or cell%d.plmn",
			d.cellID(c.Number), found.ECGI.PLMN, c.PLMN, c.Number)
	}
	c.ECI, c.PCI = found.ECGI.ECI, found.PCI
	if found.TAC != nil && *found.TAC != c.TAC {
		d.deviations.add("cell %d has the eNB's TAC %d, not %d", c.Number, *found.TAC, c.TAC)
		c.TAC = *found.TAC
	}
	return c, nil
}

func (d *amarisoft) check(ctx context.Context, on []int) error {
	cells, err := d.enbCells(ctx)
	if err != nil {
		return err
	}
	for _, number := range on {
		if c, ok := cells[d.cellID(number)]; !ok || c.Gain <= offGain {
			return d.enb.errorf("config_get", "cell %d has gone off the air", number)
		}
	}
	if _, err = d.handset(ctx); err != nil {
		return err
	}
	var broadcasting bool
	if d.locked(func() { broadcasting = len(d.services) > 0 }); broadcasting {
		_, err = d.gateway.identity(ctx)
	}
	return err
}

// halt silences every LTE cell of the eNB, since one that the bench file leaves out could take the handset.
func (d *amarisoft) halt(ctx context.Context) error {
	cells, err := d.enbCells(ctx)
	ids := slices.Sorted(maps.Keys(cells))
	if refused(err) {
		ids = d.Amarisoft.CellIDs
	} else if err != nil {
		return err
	}
	all := []error{err}
	for _, id := range ids {
		err := d.setGain(ctx, id, offGain)
		if all = append(all, err); err != nil && !refused(err) {
			return errors.Join(all...)
		}
	}
	var services []int
	d.locked(func() { services = slices.Sorted(maps.Keys(d.services)) })
	for _, service := range services {
		all = append(all, d.broadcast(ctx, service, false))
	}
	return errors.Join(all...)
}

func (d *amarisoft) broadcast(ctx context.Context, service int, on bool) error {
	message := "service_stop"
	if on {
		message = "service_start"
	}
	err := d.gateway.call(ctx, message, struct {
		ServiceID int `json:"service_id"`
	}{service}, nil)
	d.locked(func() {
		if on && err == nil {
			d.services[service] = true
		} else if !on && (err == nil || refused(err)) {
			delete(d.services, service)
		}
	})
	return err
}
