"""How much work a replication does."""

from dataclasses import dataclass, fields, replace


@dataclass(frozen=True)
class Scale:
    repetitions: int  # of the LM tests
    regime_repetitions: int  # Table 2
    wald_repetitions: int  # Table 1
    power_wald_repetitions: int  # Figure 1
    draws: int  # bootstrap draws a repetition; 1 is the warp-speed method
    wald_draws: int
    limit_draws: int
    application_draws: int

    def with_repetitions(self, count: int) -> "Scale":
        """The other numbers of repetitions keep their proportion."""
        names = [field.name for field in fields(self) if field.name.endswith("repetitions")]
        return replace(self, **{name: max(1, getattr(self, name) * count // self.repetitions) for name in names})

    def describe(self) -> str:
        bootstrap = "warp-speed bootstrap" if self.draws == 1 else f"{self.draws:,} bootstrap draws each"
        return (
            f"{self.repetitions:,} repetitions ({bootstrap}), {self.regime_repetitions:,} for Table 2; Wald "
            f"{self.wald_repetitions:,} (Table 1) and {self.power_wald_repetitions:,} (Figure 1) of "
            f"{self.wald_draws:,} draws; {self.application_draws:,} draws on the prices"
        )


SCALES = {
    "quick": Scale(50, 25, 10, 10, draws=1, wald_draws=49, limit_draws=1_999, application_draws=99),
    "standard": Scale(2_000, 1_000, 250, 100, draws=1, wald_draws=199, limit_draws=19_999, application_draws=1_999),
    "paper": Scale(2_000, 2_000, 2_000, 2_000, draws=499, wald_draws=499, limit_draws=19_999, application_draws=1_999),
}
