// The alarm tones. A browser allows sound only once the page has been clicked, and the button says so until then.

const TONES = { conflict: [880, 660, 880, 660], doubt: [520] };
const REPEAT_MS = { conflict: 1400, doubt: 4000 };
const TONE_S = 0.2;

export class Sound {
  #audio = new AudioContext();
  #played = -Infinity;

  constructor(button) {
    const show = () => {
      const on = this.#audio.state === "running";
      button.textContent = on ? "Test sound" : "Sound is off: click here";
      button.classList.toggle("off", !on);
    };
    this.#audio.addEventListener("statechange", show);
    for (const kind of ["pointerdown", "keydown"]) document.addEventListener(kind, () => this.#audio.resume());
    button.addEventListener("click", () => this.#audio.resume().then(() => this.#play("doubt")));
    show();
  }

  /** Call it often, with "conflict", "doubt" or nothing. */
  keep(kind) {
    if (kind && this.#audio.state === "running" && performance.now() - this.#played >= REPEAT_MS[kind]) this.#play(kind);
  }

  #play(kind) {
    this.#played = performance.now();
    const volume = new GainNode(this.#audio, { gain: 0.25 });
    volume.connect(this.#audio.destination);
    TONES[kind].forEach((frequency, index) => {
      const tone = new OscillatorNode(this.#audio, { frequency, type: "triangle" });
      tone.connect(volume);
      tone.start(this.#audio.currentTime + index * TONE_S);
      tone.stop(this.#audio.currentTime + (index + 1) * TONE_S);
    });
  }
}
