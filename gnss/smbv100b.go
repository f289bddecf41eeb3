package gnss

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// SMBV100BSettings is [gnss.smbv100b].
type SMBV100BSettings struct {
	// HILArguments follows HILPosition:MODE:A. No vendor text confirms the default.
	HILArguments string `toml:"hil_arguments"`
	// HILLatency is the instrument's system latency.
	HILLatency time.Duration `toml:"hil_latency"`
}

const (
	smbvPort         = 5025
	smbvStartTimeout = 20 * time.Second
	minHILLatency    = 20 * time.Millisecond
	maxHILLatency    = 150 * time.Millisecond
	// After the velocity come three accelerations, yaw, pitch and roll.
	defaultHILArguments = "{elapsed},{x},{y},{z},{vx},{vy},{vz},0,0,0,0,0,0"

	smbvGNSS     = "SOURce1:BB:GNSS:"
	smbvReceiver = smbvGNSS + "RECeiver:V1:"
	smbvRunning  = smbvGNSS + "TRIGger:RMODe?"
	smbvElapsed  = smbvGNSS + "RT:HWTime?"
	smbvOutput   = "OUTPut1:STATe"
)

func (s SMBV100BSettings) position() scpi.Script {
	return scpi.Script{smbvGNSS + "RT:RECeiver:V1:HILPosition:MODE:A " + s.HILArguments}
}

func (s Settings) validateSMBV(list *problems) {
	s.validateAddress(list, smbvPort)
	list.within("power_dbm", s.Power, -145, 20, "dBm on an SMBV100B")
	list.between("smbv100b.hil_latency", s.SMBV100B.HILLatency, minHILLatency, maxHILLatency)
	list.checkPositionScript("smbv100b.hil_arguments", s.SMBV100B.position())
}

// smbv drives the instrument in its hardware-in-the-loop mode. A route file
// will not do: a trigger restarts the whole signal, as any change of a
// setting does, so the handset would lose its fix on the cue to move.
type smbv struct {
	client   *scpi.Client
	settings Settings
	elapsed  float64   // the instrument's clock at the last look, in seconds
	epoch    time.Time // when that clock read zero
}

func openSMBV(ctx context.Context, s Settings, env instruments.Env) (driver, error) {
	client, err := scpi.Dial(ctx, env, s.scpiOptions(smbvPort))
	if err != nil {
		return nil, err
	}
	return &smbv{client: client, settings: s}, nil
}

func (d *smbv) traits() traits {
	t := traits{interval: instrumentInterval, sendsVelocity: usesVelocity(d.settings.SMBV100B.position())}
	if d.settings.SMBV100B.HILArguments == defaultHILArguments {
		t.warnings = []string{"no vendor text confirms the default of gnss.smbv100b.hil_arguments: check once that the instrument's position follows a move"}
	}
	return t
}

func (d *smbv) identity(ctx context.Context) (string, error) { return d.client.Query(ctx, "*IDN?") }

func (d *smbv) start(ctx context.Context, first fix) error {
	if err := d.halt(ctx); err != nil {
		return err
	}
	limit := cmp.Or(d.settings.StartTimeout, smbvStartTimeout)
	slow, utc := d.client.WithTimeout(limit), first.utc
	if err := slow.Set(ctx, smbvGNSS+"PRESet"); err != nil {
		return err
	}
	err := d.client.Set(ctx,
		smbvGNSS+"TMODe NAVigation",
		smbvGNSS+"SYSTem:GPS:STATe 1",
		smbvReceiver+"POSition STATic",
		smbvReceiver+`LOCation:SELect "User Defined"`,
		smbvReceiver+"LOCation:COORdinates:RFRame WGS84",
		smbvReceiver+"LOCation:COORdinates:FORMat DECimal",
		// Longitude comes first on this instrument.
		fmt.Sprintf("%sLOCation:COORdinates:DECimal:WGS %.6f,%.6f,%.1f", smbvReceiver, first.Longitude, first.Latitude, first.Height),
		smbvReceiver+"POSition HIL",
		smbvReceiver+"HIL:ITYPe SCPI",
		smbvReceiver+"HIL:SLATency "+decimal(d.settings.SMBV100B.HILLatency.Seconds()),
		smbvGNSS+"TIME:STARt:TBASis UTC",
		fmt.Sprintf("%sTIME:STARt:DATE %d,%d,%d", smbvGNSS, utc.Year(), utc.Month(), utc.Day()),
		fmt.Sprintf("%sTIME:STARt:TIME %d,%d,%d", smbvGNSS, utc.Hour(), utc.Minute(), utc.Second()),
		smbvGNSS+"POWer:REFerence "+decimal(d.settings.Power),
		smbvGNSS+"TRIGger:SEQuence AUTO",
	)
	if err != nil {
		return err
	}
	if err := slow.Set(ctx, smbvGNSS+"STATe 1"); err != nil {
		return err
	}
	if _, err := slow.Poll(ctx, smbvRunning, limit, isRun); err != nil {
		return err
	}
	d.elapsed = 0
	if err := d.readClock(ctx); err != nil {
		return err
	}
	first.at = time.Now()
	if err := d.send(ctx, first); err != nil {
		return err
	}
	return d.client.Set(ctx, smbvOutput+" 1")
}

func isRun(reply string) bool { return strings.EqualFold(reply, "RUN") }

func (d *smbv) send(ctx context.Context, f fix) error {
	_, err := d.client.Run(ctx, d.settings.SMBV100B.position(), f.values(d.epoch, d.settings.Power), d.settings.Timeout)
	return err
}

func (d *smbv) check(ctx context.Context) error {
	if reply, err := d.client.Query(ctx, smbvRunning); err != nil {
		return err
	} else if !isRun(reply) {
		return d.client.Errorf(smbvRunning, "got %.40q, want RUN: the signal has stopped", reply)
	}
	if on, err := d.client.QueryBool(ctx, smbvOutput+"?"); err != nil {
		return err
	} else if !on {
		return d.client.Errorf(smbvOutput+"?", "the RF output has been turned off")
	}
	return d.readClock(ctx)
}

// readClock follows the instrument's clock, on which positions are stamped.
// Taking the reply to hold from the moment of asking stamps them late, if
// anything, so the signal is never ahead of the route.
func (d *smbv) readClock(ctx context.Context) error {
	asked := time.Now()
	elapsed, err := d.client.QueryNumber(ctx, smbvElapsed)
	if err != nil {
		return err
	}
	if elapsed < d.elapsed {
		return d.client.Errorf(smbvElapsed, "went back from %v s to %v s: the signal has been restarted", d.elapsed, elapsed)
	}
	d.elapsed, d.epoch = elapsed, asked.Add(-time.Duration(elapsed*float64(time.Second)))
	return nil
}

func (d *smbv) halt(ctx context.Context) error {
	return d.client.Set(ctx, smbvOutput+" 0", smbvGNSS+"STATe 0")
}

func (d *smbv) close() error { return d.client.Close() }
