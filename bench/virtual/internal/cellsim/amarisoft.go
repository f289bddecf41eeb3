package cellsim

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"mcxbench/bench/virtual/internal/radio"
)

// What the simulated programs' configuration files would hold.
const (
	imsi         = "001010123456789"
	apn          = "mcptt"
	defaultQCI   = 69
	mmeCode      = 1
	mTMSI        = 0xc0ffee01
	fullPowerDBm = -85
	offGain      = -200
)

// gatewayServices are those of the MBMS gateway's file.
var gatewayServices = []int{1, 2, 0x0f0f0f}

// enbCells are the eNB's cells. Number is the cell_id.
var enbCells = []radio.Cell{
	{Number: 1, MCC: "001", MNC: "01", TAC: 1, ECI: 0x1a2d001},
	{Number: 2, MCC: "001", MNC: "01", TAC: 2, ECI: 0x1a2d002},
	{Number: 3, MCC: "001", MNC: "02", TAC: 4, ECI: 0x1a2d003},
}

// enbQCIs are those of the eNB's DRB file.
var enbQCIs = []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 65, 66, 69, 70}

var errNoUE = errors.New("unknown UE")

type amarisoftState struct {
	gains       map[int]float64 // by cell_id
	precedences map[int][]int   // by erab_id
	events      []object
}

type handler func(request []byte) (object, error)

// typed makes a handler that first decodes the request into R.
func typed[R any](handle func(R) (object, error)) handler {
	return func(request []byte) (object, error) {
		var r R
		if err := json.Unmarshal(request, &r); err != nil {
			return nil, err
		}
		return handle(r)
	}
}

func (s *amarisoft) boot() {
	s.gains, s.precedences = map[int]float64{}, map[int][]int{}
	s.shutDown()
	s.air.SetKeys(keysOf(s.o.USIM))
	s.air.SetInactivity(10 * time.Second)
	configGet := func(p program) handler {
		return func([]byte) (object, error) { return object{"type": p, "name": p}, nil }
	}
	s.handlers = map[program]map[string]handler{
		mme: {
			"config_get": configGet(mme), "ue_get": typed(s.ueGet), "ue_detach": typed(s.ueDetach),
			"ue_activate_dedicated_bearer": typed(s.activateBearer), "ue_deactivate_bearer": typed(s.deactivateBearer),
		},
		enb: {
			"config_get": s.enbConfig, "config_set": typed(s.configSet), "cell_gain": typed(s.cellGain),
			"rrc_cnx_release": typed(s.releaseRRC), "page_ue": typed(s.pageUE), "erab_get": s.erabGet,
		},
		gateway: {"config_get": configGet(gateway), "service_start": s.service(true), "service_stop": s.service(false)},
	}
}

func (s *amarisoft) shutDown() {
	for _, c := range enbCells {
		s.gains[c.Number] = offGain
		s.air.Silence(c.Number)
	}
	for _, id := range gatewayServices {
		s.air.Broadcast(id, false)
	}
}

func (s *amarisoft) enbConfig([]byte) (object, error) {
	cells := object{}
	for _, c := range enbCells {
		cells[fmt.Sprint(c.Number)] = object{
			"gain": s.gains[c.Number], "n_id_cell": c.Number, "tac": c.TAC, "ecgi": object{"plmn": c.MCC + c.MNC, "eci": c.ECI},
		}
	}
	return object{"type": enb, "name": enb, "cells": cells}, nil
}

type configRequest struct {
	Cells map[int]struct {
		InactivityTimer *int `json:"inactivity_timer"`
	}
}

func (s *amarisoft) configSet(r configRequest) (object, error) {
	for id, c := range r.Cells {
		if _, ok := s.gains[id]; !ok {
			return nil, fmt.Errorf("unknown cell %d", id)
		} else if c.InactivityTimer != nil {
			s.air.SetInactivity(time.Duration(*c.InactivityTimer) * time.Millisecond)
		}
	}
	return nil, nil
}

type gainRequest struct {
	CellID int `json:"cell_id"`
	Gain   *float64
}

func (s *amarisoft) cellGain(r gainRequest) (object, error) {
	i := slices.IndexFunc(enbCells, func(c radio.Cell) bool { return c.Number == r.CellID })
	if i < 0 {
		return nil, fmt.Errorf("unknown cell %d", r.CellID)
	} else if r.Gain == nil || *r.Gain < offGain || *r.Gain > 0 {
		return nil, errors.New("gain must be between -200 and 0")
	}
	c := enbCells[i]
	if s.gains[c.Number], c.LevelDBm = *r.Gain, fullPowerDBm+*r.Gain; *r.Gain == offGain {
		s.air.Silence(c.Number)
	} else {
		s.air.Transmit(c)
	}
	return nil, nil
}

type releaseRequest struct {
	RANUEID int `json:"ran_ue_id"`
}

func (s *amarisoft) releaseRRC(r releaseRequest) (object, error) {
	if ue := s.air.State(); !ue.Connected || r.RANUEID != ue.Connections {
		return nil, errNoUE
	}
	s.air.Release()
	return nil, nil
}

type pageRequest struct {
	Type    string
	Domain  string `json:"cn_domain"`
	IMSI    string
	CellIDs []int `json:"cell_id"`
	STMSI   *struct {
		MMEC  int
		MTMSI uint32 `json:"m-tmsi"`
	} `json:"s-tmsi"`
}

func (s *amarisoft) pageUE(r pageRequest) (object, error) {
	if r.Type != "normal" || (r.Domain != "ps" && r.Domain != "cs") || r.IMSI == "" || len(r.CellIDs) == 0 {
		return nil, errors.New("page_ue needs type, cn_domain, imsi and cell_id")
	}
	for _, id := range r.CellIDs {
		if _, ok := s.gains[id]; !ok {
			return nil, fmt.Errorf("unknown cell %d", id)
		}
	}
	// The eNB sends the page whether or not anybody hears it.
	switch ue := s.air.State(); {
	case r.IMSI != imsi || r.Domain != "ps" || ue.Connected || !slices.Contains(r.CellIDs, ue.Serving.Number):
	case r.STMSI == nil:
		// Paged by IMSI, a handset drops its bearers and attaches again (TS 24.301 5.6.2.2.2).
		for _, b := range ue.Bearers {
			s.air.RemoveBearer(b.ID)
		}
		s.air.Page()
	case r.STMSI.MMEC == mmeCode && r.STMSI.MTMSI == mTMSI:
		s.air.Page()
	}
	return nil, nil
}

func (s *amarisoft) erabGet([]byte) (object, error) {
	list := []object{}
	if ue := s.air.State(); ue.Connected {
		for _, b := range append(ue.Bearers, radio.Bearer{ID: radio.DefaultBearer, QCI: defaultQCI}) {
			list = append(list, object{"enb_ue_id": ue.Connections, "erab_id": b.ID, "qci": b.QCI})
		}
	}
	return object{"erab_list": list}, nil
}

type serviceRequest struct {
	ServiceID int `json:"service_id"`
}

func (s *amarisoft) service(on bool) handler {
	return typed(func(r serviceRequest) (object, error) {
		if !slices.Contains(gatewayServices, r.ServiceID) {
			return nil, fmt.Errorf("unknown service %d", r.ServiceID)
		}
		s.air.Broadcast(r.ServiceID, on)
		return nil, nil
	})
}
