import threading

from stackemc.plugin.worker import Worker


def test_a_request_just_after_a_time_out_is_not_lost(monkeypatch):
    class Unlucky(threading.Event):
        is_first = True

        def wait(self, timeout=None):
            if not self.is_first:
                return super().wait(timeout)
            self.is_first = False
            self.set()
            return False

    done = threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr("stackemc.plugin.worker.Event", Unlucky)
        worker = Worker(done.set)
    assert done.wait(30)
    worker.stop()
